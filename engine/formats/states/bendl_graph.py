"""The dual graph that a .bendl bundle carries, in the bundle's own node order."""

import io
from dataclasses import replace
from pathlib import Path
from typing import Any

from engine.errors import InputError
from engine.formats.io import limits
from engine.formats.io.text import parse_json
from engine.formats.states.graph_sources import graph_json_source
from engine.formats.states.state_source import StateSource

BENDL_MARK = b"BENDL"
_GRAPH = "graph.json"


def read_bendl_graph(path: Path, notes: list[str]) -> StateSource:
    from binary_ensemble import BendlDecoder

    try:
        bundle = BendlDecoder(path)
        entry = next((asset for asset in bundle.list_assets() if asset["name"] == _GRAPH), None)
        if entry is None:
            raise InputError(
                f"{path.name} has no graph in it. Add the state from the graph that its plans were drawn on."
            )
        with limits.open_file(path) as file:
            file.seek(entry["offset"])
            packed = file.read(min(entry["len"], path.stat().st_size))
        # The library checks the checksum but would unpack without limit.
        limits.check_unpacked_size(io.BytesIO(packed), path.name)
        data = bundle.read_asset_bytes(_GRAPH)
    except InputError:
        raise
    except Exception as error:  # the library raises plain exceptions
        raise InputError(f"{path.name} is damaged or was not finished ({error}). Copy or write it again.") from error
    source = graph_json_source(parse_json(data, path.name, notes), path.name, "BENDL")
    return replace(source, districts=_districts(bundle))


def _districts(bundle: Any) -> int | None:
    """Counts the districts of the first plan. Damaged plans give None, and the graph is still usable."""
    try:
        bundle.verify()
        return len(set(next(iter(bundle))))
    except Exception:  # the library raises plain exceptions, and StopIteration where there is no plan
        return None
