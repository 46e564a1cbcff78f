"""A state's census blocks. Each table has a numbered folder inside the state's, and the last one is in use."""

from pathlib import Path

import numpy as np

from engine.geography.state import Blocks
from engine.workspace.files import publish, read_json, reading, sha256, stamp, verified, write_json

_TABLE, _RECORD = "blocks.parquet", "blocks.json"


def block_folders(state: Path) -> list[Path]:
    return sorted(state.glob("blocks-*"))


def add_blocks(scratch: Path, state: Path, blocks: Blocks) -> None:
    """Stages a table in `scratch`, and then makes it the state's last."""
    import pyarrow
    from pyarrow import parquet

    (folder := scratch / "blocks").mkdir()
    people = {} if blocks.population is None else {"population": blocks.population}
    parquet.write_table(pyarrow.table({"id": blocks.ids, "precinct": blocks.precincts} | people), folder / _TABLE)
    write_json(folder / _RECORD, stamp() | {"source": blocks.source, "sha256": sha256(folder / _TABLE)})
    last = max((int(one.name.removeprefix("blocks-")) for one in block_folders(state)), default=0)
    publish(folder, state / f"blocks-{last + 1:06}")


def read_blocks(state: Path) -> Blocks:
    from pyarrow import parquet

    folder = block_folders(state)[-1]
    record = read_json(folder / _RECORD)
    with reading(folder / _TABLE), parquet.ParquetFile(verified(folder / _TABLE, record["sha256"])) as file:
        columns = file.read().to_pydict()
    ids, precincts = (np.array(columns[key], dtype=object) for key in ("id", "precinct"))
    return Blocks(
        record["source"], ids, precincts, np.array(columns["population"]) if "population" in columns else None
    )
