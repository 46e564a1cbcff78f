"""Writes runs as Atlas, BEN, BENDL, JSONL and CSV. Districts are numbered from 1."""

import bz2
import csv
import gzip
import json
import os
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from datetime import UTC, datetime
from io import TextIOWrapper
from pathlib import Path
from typing import IO, Any, NamedTuple

import numpy as np
import orjson

from engine.arrays import Floats, Ints
from engine.atomic import replacing
from engine.errors import InputError
from engine.formats.columns.precinct_table import ROW_NUMBER
from engine.formats.ensembles.atlas import WEIGHT_SCALE
from engine.formats.ensembles.atlas_header import ENERGIES, LEVELS
from engine.formats.ensembles.ben import WEIGHTS_ASSET
from engine.formats.ensembles.delimited import escape_formula
from engine.formats.ensembles.graph_json import adjacency_json
from engine.formats.ensembles.reader import PLAIN_WEIGHT, stated_measure
from engine.geography.state import State
from engine.messages import Option
from engine.progress import Progress, silent
from engine.settings.terms import OTHER_TERMS, TERMS

EXPORT_FORMATS = ("atlas", "ben", "bendl", "jsonl", "csv")
_COMPRESSED = (".gz", ".bz2")
_LABELS_AT_ONCE = 1 << 18


class _Run(NamedTuple):
    state: State
    plans: Ints
    weights: list[float] | None
    measure: dict[str, Any]
    progress: Progress

    def numbered(self) -> Iterator[tuple[int, list[int], float | None]]:
        """Yields each plan's number, its districts and its weight. Plans and districts are numbered from 1."""
        size = max(1, _LABELS_AT_ONCE // self.plans.shape[1])
        for start in range(0, len(self.plans), size):
            self.progress("Writing plans", start, len(self.plans))
            chunk = self.plans[start : start + size].astype(np.int64)
            if chunk.min() < 0 or chunk.max() >= self.state.districts:
                raise InputError(f"Each plan must use the districts 0 to {self.state.districts - 1}, and no others.")
            for at, plan in enumerate((chunk + 1).tolist(), start):
                yield at + 1, plan, None if self.weights is None else self.weights[at]


def write_ensemble(
    path: str | Path,
    state: State,
    plans: Ints,
    *,
    format: str | None = None,
    weights: Floats | None = None,
    measure: Mapping[str, Any] | None = None,
    progress: Progress = silent,
) -> list[str]:
    """Writes `plans` int[M, P], with plain `weights` [M], and returns warnings. A failure leaves `path` as it was.

    `format` is one of `EXPORT_FORMATS`, by default the extension's. A name ending in .gz or .bz2 is compressed.
    Of `measure`, an Atlas and a BENDL keep gamma, iso, tolerance, and the weights and rules.
    """
    path, plans = Path(path), np.asarray(plans)
    format = _format(path, format)
    if plans.ndim != 2 or plans.shape[1] != state.graph.precincts or plans.dtype.kind not in "iu" or not len(plans):
        raise InputError(f"Give one plan or more, each with a district for all {state.graph.precincts:,} precincts.")
    run = _Run(state, plans, _checked_weights(weights, len(plans)), stated_measure(dict(measure or {})), progress)
    with _staged(path) as staged:
        if format in ("ben", "bendl"):
            (_write_ben if format == "ben" else _write_bendl)(staged, run)
        else:
            with _text_file(staged, path.suffix.lower()) as file:
                {"atlas": _write_atlas, "jsonl": _write_jsonl, "csv": _write_csv}[format](file, run)
    if format == "ben" and run.weights is not None:
        return [f"BEN cannot hold weights, so the plans in {path.name} all count equally. Use BENDL to keep them."]
    return []


def _format(path: Path, format: str | None) -> str:
    compressed = path.suffix.lower() in _COMPRESSED
    extension = (Path(path.stem) if compressed else path).suffix
    chosen = (format or extension.lstrip(".")).lower()
    if chosen not in EXPORT_FORMATS:
        fault = f"There is no format {format}" if format else f"The name {path.name} does not say which format to write"
        raise InputError(f"{fault}. Give ", Option("format"), f" with one of {', '.join(EXPORT_FORMATS)}.")
    if compressed and chosen in ("ben", "bendl"):
        raise InputError(f"{chosen.upper()} is compressed already. Take {path.suffix} off the name {path.name}.")
    return chosen


def _checked_weights(weights: Floats | None, count: int) -> list[float] | None:
    if weights is None:
        return None
    weights = np.asarray(weights, np.float64)
    if weights.shape != (count,) or not np.isfinite(weights).all() or weights.min() < 0 or not weights.any():
        raise InputError(f"Give a plain weight, 0 or more, for each of the {count:,} plans. Not all may be 0.")
    return weights.tolist() if np.ptp(weights) else None


@contextmanager
def _staged(path: Path) -> Iterator[Path]:
    if path.is_dir():
        raise InputError(f"{path} is a folder. Give the name of a file.")
    if not path.parent.is_dir():
        raise InputError(f"There is no folder {path.parent}. Make it, or choose another.")
    try:
        with replacing(path) as staged:
            staged.touch()
            yield staged
    except OSError as error:
        reason = os.strerror(error.errno) if error.errno else error
        raise InputError(f"Cannot write {path}: {reason}. Check the folder and its free space.") from error


@contextmanager
def _text_file(path: Path, suffix: str) -> Iterator[IO[str]]:
    with ExitStack() as stack:
        file: Any = stack.enter_context(path.open("wb"))
        if suffix == ".gz":  # the temporary name must not go into the header
            file = stack.enter_context(gzip.GzipFile("", "wb", 6, file, mtime=0))
        elif suffix == ".bz2":
            file = stack.enter_context(bz2.BZ2File(file, "wb"))
        yield stack.enter_context(TextIOWrapper(file, "utf-8", newline=""))


def _json_line(value: Any) -> str:
    return orjson.dumps(value).decode() + "\n"


def _write_atlas(file: IO[str], run: _Run) -> None:
    stated = {key: run.measure[key] for key in ENERGIES if key in run.measure}
    # In a graph's JSON, `id` is the node's number.
    level = "precinct_id" if run.state.id_column in (None, "id", ROW_NUMBER) else run.state.id_column
    parameters: dict[str, Any] = {"districts": run.state.districts, LEVELS: [level]}
    is_whole = len(stated) == len(ENERGIES)  # An energy that a list leaves out is 0, and not unknown.
    parameters |= {"energies": [*ENERGIES.values()], "energy weights": [*stated.values()]} if is_whole else stated
    if "tolerance" in run.measure:
        parameters["popdev"] = run.measure["tolerance"]
    parameters |= {key: run.measure[key] for key in (*TERMS, OTHER_TERMS) if key in run.measure}
    if run.weights is not None:
        parameters[WEIGHT_SCALE] = "plain"
    types = {
        "description": run.state.title,
        "date": datetime.now(UTC).strftime("%Y-%m-%dT%H:%M:%S.000"),
        "atlasParamType": "Dict{String, Any}",
        "mapParamType": "Dict{String, Any}",
        "weightType": "Int64" if run.weights is None else "Float64",
    }
    file.writelines(map(_json_line, ("This is an Atlas for Redistricting Maps.", types, parameters)))
    keys = (json.dumps(json.dumps([text], ensure_ascii=False)).replace("%", "%%") for text in run.state.ids)
    districting = ",".join(f"{{{key}:%d}}" for key in keys)
    for number, plan, weight in run.numbered():
        start = f'"name":"plan{number}","weight":{1 if weight is None else weight!r},"data":{{}}'
        file.write(f'{{{start},"districting":[{districting % tuple(plan)}]}}\n')


def _write_jsonl(file: IO[str], run: _Run) -> None:
    for number, plan, weight in run.numbered():
        file.write(
            _json_line({"assignment": plan, "sample": number} | ({} if weight is None else {PLAIN_WEIGHT: weight}))
        )


def _write_csv(file: IO[str], run: _Run) -> None:
    headings = ["sample", *([] if run.weights is None else [PLAIN_WEIGHT]), *map(escape_formula, run.state.ids)]
    if not all(map(str.isascii, headings)):
        file.write("\ufeff")  # or Excel takes it for the local code page
    # Quoted, so that no other choice of delimiter can make a formula of part of an id.
    csv.writer(file, quoting=csv.QUOTE_ALL, lineterminator="\n").writerow(headings)
    writer = csv.writer(file, lineterminator="\n")
    writer.writerows([number, *([] if weight is None else [weight]), *plan] for number, plan, weight in run.numbered())


def _write_ben(path: Path, run: _Run) -> None:
    from binary_ensemble import BenEncoder

    with BenEncoder(path, overwrite=True, variant="mkv_chain") as stream:
        for _, plan, _ in run.numbered():
            stream.write(plan)


def _write_bendl(path: Path, run: _Run) -> None:
    from binary_ensemble import BendlEncoder

    bundle = BendlEncoder(path, overwrite=True)
    bundle.add_graph(adjacency_json(run.state))
    bundle.add_metadata({"state": run.state.title, "districts": run.state.districts} | run.measure)
    if run.weights is not None:
        bundle.add_asset(WEIGHTS_ASSET, {PLAIN_WEIGHT: run.weights}, "json")
    with bundle.ben_stream(variant="mkv_chain") as stream:
        for _, plan, _ in run.numbered():
            stream.write(plan)
