"""Array aliases for annotations. Docstrings give the shapes, in the paper's symbols.

P precincts, E edges, I districts, W people, M plans, N distinct districts, K letters, L beam width, S words.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Bools = NDArray[np.bool_]
Ints = NDArray[np.integer[Any]]
Floats = NDArray[np.floating[Any]]
