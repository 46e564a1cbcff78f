"""Reading large files: outlines that need mending, and a plan by census block."""

import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path

import geopandas
import numpy as np
import pandas
import shapely

from benchmarks.common import DATA, Row
from engine.formats import fetch_state, read_reference_plan, read_state


def measure(quick: bool = False) -> Iterator[Row]:
    state, random = fetch_state("RI", folder=DATA / "states"), np.random.default_rng(0)
    # Each outline a little off, as when they are drawn one by one: every border then has a gap or an overlap.
    shifted = np.array([shapely.transform(shape, random.normal(0, 0.3, 2).__add__) for shape in state.shapes])
    with tempfile.TemporaryDirectory() as scratch:

        def read(shapes: np.ndarray, copies: int = 1) -> float:
            side_by_side = [shapely.transform(shapes, np.array([9e4 * n, 0]).__add__) for n in range(copies)]
            frame = geopandas.GeoDataFrame(geometry=np.concatenate(side_by_side), crs=state.crs).assign(TOTPOP=1)
            frame.to_file(path := Path(scratch, "precincts.shp"))
            return _seconds(lambda: read_state(path, districts=2))

        clean, one, ten = read(state.shapes), read(shifted), read(shifted, 2 if quick else 10)
        yield Row("Rhode Island as a shapefile, no border matching", f"{one:.1f} s", f"all matching: {clean:.1f} s")
        yield Row("Ten times as many precincts", f"{ten:.1f} s", f"{one:.1f} s", f"{ten / one:.1f}×")

        precinct = np.arange(70_000 if quick else 700_000) % len(state.ids)
        table = pandas.DataFrame({"BLOCK": 440010000000000 + np.arange(len(precinct))})
        plan, blocks = Path(scratch, "plan.csv"), Path(scratch, "blocks.csv")
        table.assign(District=state.enacted.assignment[precinct] + 1).to_csv(plan, index=False)
        table.assign(PRECINCT=np.array(state.ids)[precinct], POP=precinct % 7).to_csv(blocks, index=False)
        ours = _seconds(lambda: read_reference_plan(plan, state, blocks=blocks))
        peer = _seconds(lambda: pandas.read_csv(plan, dtype=str).merge(pandas.read_csv(blocks, dtype=str)))
        beside = f"pandas, reading and joining alone: {peer:.1f} s"
        yield Row(f"A plan of {len(precinct):,} blocks, with its table", f"{ours:.1f} s", beside, f"{ours / peer:.1f}×")


def _seconds(work: Callable[[], object]) -> float:
    began = time.process_time()
    work()
    return time.process_time() - began
