"""An order of the strata in which those that share plans stand together."""

import numpy as np

from engine.arrays import Floats, Ints


def block_order(flux: Floats) -> Ints:
    """Orders the rows by average linkage on Hellinger distance, with neighbouring leaves as alike as possible."""
    from scipy.cluster.hierarchy import leaves_list, linkage
    from scipy.spatial.distance import pdist

    if len(flux) < 3:
        return np.arange(len(flux))
    apart = pdist(np.sqrt(np.nan_to_num(flux).clip(0)))
    return np.asarray(leaves_list(linkage(apart, "average", optimal_ordering=True)), dtype=np.int64)
