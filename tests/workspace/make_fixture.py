"""Writes the fixture of today's format: `python -m tests.workspace.make_fixture`. A released one is never remade."""

import json
import sys
import tempfile
from contextlib import suppress
from pathlib import Path

import shapely

from engine import Cancelled
from engine.geography import synthetic_state
from engine.sampling import SamplerSettings
from engine.workspace import Workspace, sample_run, sampling
from engine.workspace.files import FORMAT
from tests.cli.runner import run_json
from tests.stored import write_grid

FIXTURES = Path(__file__).parent / "fixtures"
PROSE = ("warnings", "message", "advice", "doubts", "label", "meaning")
SETTING = "--letters 6 --beam 5 --eta 0.3"
TAIL = "tail grid --election Mayor --rank 1 --below 0.3 --tolerance 0.2 --repeats 4 --processes 1"
WORDS = f"sample-strata walk {SETTING} --repeats 4 --processes 1"
TERMS = "--unit-weight town=2 --max-splits 3 --opportunity G,0.15,1"
REGION = "--region c00 --region-districts 1 --letters 3 --words 2"
MAKING = [
    "add-state grid {inputs}/grid.json --votes Mayor=D,R --enacted PLAN --county C --unit town=T "
    "--group G=D,population",
    "add-plan grid rows {inputs}/rows.csv",
    "add-state flawed {inputs}/flawed.json --enacted PLAN",
    "add-plan shapes enacted {inputs}/halves.geojson",
    "add-plan shapes enacted {inputs}/halves.geojson --replace",
    "sample grid walk --plans 60 --tolerance 0.2",
    "cluster walk --max-districts 20",
    "cluster walk",
    "import grid weighted {inputs}/weighted.jsonl --weights plain --tolerance 0.2",
    "alphabet walk refined --letters 6",
    f"sweep small --baseline walk --gammas 1 --iso 0 --plans 30 --every 10 --processes 1 {SETTING}",
    f"sample grid ruled --plans 40 --tolerance 0.2 --like enacted --chains 2 --every 500 --burn-in 2000 {TERMS}",
    f"strata walk {REGION}",
    f"{TAIL} {TERMS} --steps 400000",
    f"{TAIL} --steps 400000",
    f"{WORDS} --steps 400000",
]
READING = [
    *(f"info {name}" for name in ("", "shapes", "grid", "flawed", "walk", "weighted", "ruled")),
    f"strata walk {REGION}",
    f"{TAIL} {TERMS} --seconds 0",
    f"strata walk {SETTING} --evaluate weighted",
    "strata walk --alphabet refined --beam 5 --eta 0.3",
    f"sweep small {SETTING} --processes 1",
    f"{TAIL} --seconds 0",
    f"{WORDS} --seconds 0",
]


def write_inputs(inputs, shapes):
    votes = {f"PRES20{party}": lambda r, c: 20 + r + 9 * c for party in "DRI"}
    write_grid(inputs / "flawed.json", 4, PLAN=lambda r, c: c // 3, **votes)
    halves = [shapely.geometry.mapping(shapely.union_all(half)) for half in (shapes[:6], shapes[6:])]
    (inputs / "halves.geojson").write_text(json.dumps({"features": [{"geometry": half} for half in halves]}))
    places = {"C": lambda r, c: f"c{r // 2}{c // 2}", "T": lambda r, c: f"t{r}"}
    write_grid(inputs / "grid.json", 4, D=lambda r, c: 9 * r + c, R=lambda r, c: 20, PLAN=lambda r, c: c // 2, **places)
    (inputs / "rows.csv").write_text("id,district\n" + "".join(f"{n},{n // 8}\n" for n in range(16)))
    plans = [[int(n >= cut) for n in range(16)] for cut in (7, 8, 9)]
    lines = (json.dumps({"assignment": plan, "sample": n, "weight": n}) for n, plan in enumerate(plans, 1))
    (inputs / "weighted.jsonl").write_text("\n".join(lines))


def leave_unfinished(workspace):
    def stop(stage, done, total):
        if stage == "Sampling plans" and done:
            raise Cancelled

    sampling._SECONDS_BETWEEN_CHECKPOINTS = 0
    with suppress(Cancelled):
        sample_run(workspace, "grid", "unfinished", SamplerSettings(plans=2000, tolerance=0.2), stop)


def without_prose(value):
    """Later releases may word their messages differently."""
    if isinstance(value, dict):
        return {key: without_prose(one) for key, one in value.items() if key not in PROSE}
    return list(map(without_prose, value)) if isinstance(value, list) else value


def main():
    folder = FIXTURES / f"format-{FORMAT}"
    if folder.exists():
        sys.exit(f"{folder} exists. A change of format takes a new number.")
    workspace = Workspace(folder / "workspace")
    workspace.add_state("shapes", synthetic_state(12, 2, seed=1))
    with tempfile.TemporaryDirectory() as inputs:
        write_inputs(Path(inputs), workspace.load_state("shapes").shapes)
        for line in MAKING:
            run_json(workspace.folder, *line.format(inputs=inputs).split())
    leave_unfinished(workspace)
    expected = {line.strip(): run_json(workspace.folder, *line.split()) for line in READING}
    del expected["info"]["workspace"]
    (folder / "expected.json").write_text(json.dumps(without_prose(expected)) + "\n")
    for lock in workspace.folder.rglob("*.lock"):
        lock.unlink()


if __name__ == "__main__":
    main()
