"""A view's data as the content of a file."""

import io
import json
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from tempfile import TemporaryDirectory

from engine.output.tables import Columns, write_csv


def as_csv(columns: Columns, caveats: Sequence[str]) -> str:
    text = io.StringIO()
    write_csv(text, columns, caveats)
    # Without the byte-order mark, Excel misreads names with accents.
    return text.getvalue() if text.getvalue().isascii() else "\ufeff" + text.getvalue()


def written(name: str, write: Callable[[Path], object]) -> bytes:
    """Returns what an export writes, by way of a folder outside the workspace."""
    with TemporaryDirectory() as scratch:
        write(path := Path(scratch, name[-60:]))
        return path.read_bytes()


def labelled_geojson(text: str, caveats: Sequence[str], about: Mapping[str, str]) -> str:
    labels = {**about, **({"approximation": " ".join(caveats)} if caveats else {})}
    return json.dumps(labels | json.loads(text)) if labels else text
