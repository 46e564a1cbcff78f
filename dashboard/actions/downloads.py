"""A view's data as the text of a file."""

import io
import json
from collections.abc import Mapping, Sequence

from engine.output.tables import Columns, write_csv


def as_csv(columns: Columns, caveats: Sequence[str]) -> str:
    text = io.StringIO()
    write_csv(text, columns, caveats)
    # Without the byte-order mark, Excel misreads names with accents.
    return text.getvalue() if text.getvalue().isascii() else "\ufeff" + text.getvalue()


def labelled_geojson(text: str, caveats: Sequence[str], about: Mapping[str, str]) -> str:
    labels = {**about, **({"approximation": " ".join(caveats)} if caveats else {})}
    return json.dumps(labels | json.loads(text)) if labels else text
