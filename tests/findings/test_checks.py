import json
import math
import re
import shlex
from dataclasses import replace
from html import unescape
from types import SimpleNamespace

import numpy as np
import pytest

import districtionary as dy
from dashboard.actions.orders import like_order
from dashboard.state.finished_jobs import opening
from dashboard.state.links import decode
from dashboard.state.scene import Stage
from dashboard.tabs.findings import FINDINGS
from dashboard.text.findings import findings_json
from dashboard.views.compared import picking
from dashboard.views.enacted import cut_sentence
from engine.analyses.checks import checked, holding, sample_checks, variations
from engine.analyses.convergence import Converging
from engine.analyses.findings import plan_findings
from engine.geography import Demographic, ReferencePlan
from engine.geography.drawn_regions import spell_region
from engine.jobs.orders import Order
from engine.jobs.queue import Job
from engine.pipeline.lettering import HELD
from engine.progress import silent
from engine.sampling import AutoSettings, SamplerSettings
from tests.cli.runner import run, run_json
from tests.dashboard.figures import marks
from tests.dashboard.test_views import draw_all, scene_of
from tests.findings.made_up import NAMES, PRECINCTS, packed_plan, shuffled, state_with, stored

pytestmark = pytest.mark.filterwarnings("ignore::districtionary.ResultWarning")

PLAN = packed_plan()
EVERYONE = np.full(PRECINCTS, 1000.0)


def library_with(folder, **changes):
    """The run `r` finds that the plan favours Republicans."""
    random = np.random.default_rng(5)
    return stored(folder, state_with(random, PLAN, **changes), shuffled(random, 300))


def add(library, name, rows=None, like=None, state="s", given=(), **settings):
    """Stores made-up plans as if they had been sampled with these settings."""
    plans = shuffled(np.random.default_rng(list(name.encode())), 300) if rows is None else rows
    origin = {"sampler": vars(SamplerSettings(**{"plans": 300, "walk": 2} | settings)), "like": like, "given": given}
    return library.workspace.store_run(name, state, [(plans, None)], lambda: origin)


def holding_the_packed_district():
    random, plans = np.random.default_rng(1), np.tile(PLAN, (300, 1))
    for plan in plans:
        plan[PLAN < 3] = random.permutation(PLAN[PLAN < 3])
    return plans


def whole_counties():
    """Plans that split far fewer counties than the plan does."""
    random = np.random.default_rng(2)
    return np.array([np.repeat(random.permutation(12) % 4, 3) for _ in range(300)], np.uint8)


def test_each_row_is_that_runs_own_finding_with_the_same_elections_and_swing(tmp_path):
    library, options = library_with(tmp_path), ("--election", "P20", "--swing", 0.05)
    add(library, "a"), add(library, "b", county_weight=3)
    found = run_json(tmp_path, "findings", "r", "--beside", "A", "b", *options)
    assert [row["run"] for row in found["checks"]] == ["r", "a", "b"]
    for row in found["checks"]:
        alone = run_json(tmp_path, "findings", row["run"], *options)
        assert all(row[key] == alone[key] for key in ("p", "unusual", "expected_seats")) and row["agrees"]
    assert "holds under all three" in found["summary"] and "county weight 3" in found["checks"][2]["rules"]
    assert run_json(tmp_path, "findings", "r", *options, "--beside=a", "--beside", "b", "r", "a") == found
    assert dict(dy.open_run("r", workspace=tmp_path).findings(election="P20", swing=0.05, beside=["a", "b"])) == found
    assert "agrees" in run(tmp_path, "findings", "r", "--beside", "a").out
    library.workspace.add_state("t", state_with(np.random.default_rng(1), PLAN))
    add(library, "elsewhere", state="t")
    assert "is of the state 't'" in run(tmp_path, "findings", "r", "--beside", "elsewhere").err


def test_a_run_without_a_verdict_is_not_counted_and_says_why(tmp_path):
    library = library_with(tmp_path)
    add(library, "a"), add(library, "short", shuffled(np.random.default_rng(3), 40))
    add(library, "whole", whole_counties())
    found = run_json(tmp_path, "findings", "r", "--beside", "a", "short", "whole")
    assert [row["agrees"] for row in found["checks"]] == [True, True, None, None] and found["checks"][2]["doubts"]
    assert all(words in found["summary"] for words in ("two of the four", "too short", "not comparable"))
    assert "holds under" not in found["summary"] and "depends on" not in found["summary"]
    from_short = run_json(tmp_path, "findings", "short", "--beside", "r")
    assert from_short["checks"][1]["agrees"] is None and "favours Republicans" in from_short["summary"]


def test_unusual_in_the_opposite_direction_is_no_agreement(tmp_path):
    library = library_with(tmp_path)
    add(library, "a"), add(library, "b", county_weight=3)
    found = plan_findings(library, "a")
    vars(found)["question"] = replace(found.question, side="above")
    summary = findings_json(checked(library, found, ["b"]))
    assert [(row["unusual"], row["agrees"]) for row in summary["checks"]] == [(True, True), (True, False)]
    assert "depends on the county weight" in summary["headline"] and "favours Republicans:" in summary["summary"]


def test_only_a_studys_own_check_is_judged_where_the_plan_lies_outside_it(tmp_path):
    library = library_with(tmp_path)
    add(library, "a", county_weight=4), add(library, "a-heavier", whole_counties(), county_weight=12)
    add(library, "a-lighter", whole_counties(), county_weight=2)  # not the weight that the check has
    found = run_json(tmp_path, "findings", "a")
    assert [row["run"] for row in found["checks"]] == ["a", "a-heavier"]
    _, own, other = run_json(tmp_path, "findings", "a", "--beside", "a-heavier", "a-lighter")["checks"]
    assert (own["unmatched"], own["unusual"], own["agrees"] is None) == (True, None, False)
    assert (other["unmatched"], other["unusual"], other["agrees"], other["p"]) == (False, None, None, own["p"])
    assert "unmatched" in found["summary"] and run_json(tmp_path, "findings", "a-heavier")["unusual"] is None


@pytest.fixture
def provisional(tmp_path, monkeypatch):
    """A study of a plan with a rare minority district, whose sampler hands out made-up plans."""
    plans = {"old": ReferencePlan("Old", PLAN[::-1], NAMES), "enacted": ReferencePlan("Enacted", PLAN, NAMES)}
    group = Demographic("BVAP", 450.0 * (PLAN == 3), EVERYONE)
    library, asked = library_with(tmp_path, demographics={"BVAP": group}, reference_plans=plans), []
    add(library, "s-like-enacted-300", like="enacted", county_weight=9)

    def sample(_, state, name, settings):
        asked.append(settings)
        chosen = {"county_weight": 6, "core_weight": 20 * ("cores" in settings.given)} if settings.like else {}
        return add(library, name, holding_the_packed_district(), settings.like, **chosen | settings.given)

    monkeypatch.setattr(Converging, "sample", sample)
    monkeypatch.setattr("engine.analyses.findings.pieces_of", lambda *_: None)  # The made-up plan is not connected.
    monkeypatch.setattr("engine.analyses.convergence.lacking", lambda _: 1)
    return library, asked


@pytest.mark.usefixtures("undrawn")
def test_a_provisional_study_leads_with_the_held_run_and_hides_nothing(tmp_path, provisional):
    library, asked = provisional
    before = run_json(tmp_path, "findings", "s-like-enacted-300")
    assert before["provisional"] and "--hold enacted:d" in before["summary"] and "favours" not in before["headline"]
    study = run_json(tmp_path, "study", "s", "--plans", 300, "--checks", "--out", tmp_path / "r.html")
    found, held = study["findings"], "s-like-enacted-300-held-d"
    assert study["run"] == found["run"] == held and (found["unusual"], found["provisional"]) == (False, False)
    names = [held, "s-like-enacted-300", *(f"{held}-{end}" for end in ("lighter", "heavier", "cores-old"))]
    assert [row["run"] for row in found["checks"]] == names and found["headline"].startswith("With district d held")
    for words in "depends on holding districts.", "no districts held, the plan is unusual", "as given", "plan's slant":
        assert words in found["summary"]
    assert len(found["unchecked"]) == 1 and "no match of compactness was not made" in found["summary"]
    assert [(one.like, one.given.get("county_weight"), one.given["hold"]) for one in asked] == [
        (like, weight, "enacted:d") for like, weight in [("enacted", None), (None, 2), (None, 18), ("enacted", None)]
    ]
    assert not any("every" in one.given for one in asked)
    assert run_json(tmp_path, "findings", held) == found
    unheld = run_json(tmp_path, "findings", "s-like-enacted-300")["summary"]
    assert "With district d held, the plan is not unusual" in unheld and "--hold" not in unheld

    page = (tmp_path / "r.html").read_text()
    lines = [shlex.split(line)[1:] for line in unescape(re.search('id="commands">([^<]*)', page)[1]).splitlines()]
    assert {line[2] for line in lines if line[0] == "sample"} == set(names) and "Run the checks" not in page
    again = run(tmp_path, *next(line for line in lines if line[0] == "findings"))
    assert json.loads(again.out) == json.loads(re.search('id="findings-json">(.*?)</script>', page)[1])

    order = Order("check", "Check", "s", "s-like-enacted-300", {"like": "enacted", "checks": True})
    leading, left_out = order.carry_out(library.workspace, silent)
    assert (leading, left_out, len(asked)) == (held, found["unchecked"], 4)
    assert opening(Job(1, order, leading=leading))["run"] == held


@pytest.mark.parametrize(("where", "reason"), [(EVERYONE > 0, "Holding all 4 districts"), (PLAN == 3, "rules cut off")])
def test_a_study_ends_and_says_why_if_the_districts_cannot_be_held(tmp_path, where, reason):
    library = library_with(tmp_path, demographics={"BVAP": Demographic("BVAP", 450.0 * where, EVERYONE)})
    add(library, "a")
    found = plan_findings(library, "a")
    found = replace(found, opportunity=[replace(found.opportunity[0], share_of_run=0.0)])
    assert sample_checks(Converging(library, math.inf, silent, None), found, False, None) == ("a", [])
    summary = findings_json(found)["summary"]  # which the report and the page give too
    assert "cannot all be held" in summary and reason in summary and "--hold" not in summary
    assert len(library.workspace.runs()) == 2


def test_a_check_keeps_the_weights_that_were_given_by_hand_and_calibrates_the_others(tmp_path):
    library = library_with(tmp_path)
    base = add(library, "a", like="enacted", given=["gamma", "county_weight"], gamma=0.2, county_weight=9, iso=0.1)
    for way in holding(base, "enacted:d"), variations(library.state("s"), base, "enacted", "enacted")[3]:
        assert (way.given["gamma"], way.given["county_weight"], "iso" in way.given) == (0.2, 9, False)
    repeated = add(library, "a-held-d", like="enacted", hold="enacted:d", county_weight=6)
    assert holding(base, "enacted:d").made(repeated)


def test_a_finding_that_is_partly_checked_says_which_checks_it_lacks(tmp_path):
    library = library_with(tmp_path)
    add(library, "a", county_weight=9), add(library, "other")
    assert run_json(tmp_path, "findings", "a")["unchecked"] == []
    add(library, "a-heavier", county_weight=27)
    lighter, shape, cores = run_json(tmp_path, "findings", "a")["unchecked"]
    assert "not been sampled" in lighter and "no weight on compactness" in shape and "No older plan" in cores
    add(library, "a-lighter", county_weight=3)
    assert "a-lighter, is not among" in run_json(tmp_path, "findings", "a", "--beside", "a-heavier")["summary"]
    assert run_json(tmp_path, "findings", "a", "--beside", "other")["unchecked"] == []


def test_bad_cores_are_refused_before_any_sampling(tmp_path, provisional):
    for name, message in ("absent", "absent"), ("enacted", "its own older plan"):
        refused = run(tmp_path, "study", "s", "--cores", name, "--out", tmp_path / "r.html")
        assert refused.code == 1 and message in refused.err and len(provisional[0].workspace.runs()) == 2


def test_a_check_that_changes_nothing_is_left_out_and_a_long_name_stays_its_own(tmp_path):
    library = library_with(tmp_path)
    plain, state = add(library, "x" * 80), library.state("s")
    assert [bool(one.obstacle) for one in variations(state, plain, "enacted")] == [True, False, True, True]
    ways = [*variations(state, plain, "enacted", "enacted"), holding(plain, "enacted:a")]
    assert len({one.run for one in ways}) == 5 and max(len(one.run) for one in ways) <= 80
    assert ways[3].given.keys() >= {"county_weight", "iso", "unit_weights"} and "core_weight" not in ways[3].given
    add(library, ways[1].run, **AutoSettings(ways[1].given).given)
    assert len(checked(library, plan_findings(library, plain.name)).checks) == 2


def test_the_tab_draws_the_rows_and_keeps_the_runs_beside_in_its_link(tmp_path):
    library = library_with(tmp_path)
    add(library, "a"), add(library, "<b>")
    rows = run_json(tmp_path, "findings", "a", "--beside", "r")["checks"]
    scene = scene_of(library.workspace, "a", **decode({"beside": picking(["r", "deleted", 7])})[0])
    card = draw_all(scene, [view for view in FINDINGS if view.name == "checks"])["checks"]
    assert marks(card.picture)[:, 0].tolist() == [row["expected_seats"]["plan"] for row in rows]
    assert card.picture.table()["p"] == [row["p"] for row in rows]
    controls = card.content["controls"]
    assert picking(["r", "<b>"]) in unescape(controls) and "<b>" not in controls
    assert re.search('data-writes=""[^>]*>Run the checks', controls)


def test_a_run_like_the_plan_keeps_the_rules_and_not_the_weights(tmp_path, monkeypatch):
    library = library_with(tmp_path)
    rules = {"hold": "enacted:a", "keep_clusters": "enacted", "keep_whole": ["parts"], "cores": "enacted"}
    record = add(library, "a", county_weight=5, core_weight=9, cut_weight=0.1, max_splits=30, **rules)
    services, choices = SimpleNamespace(library=library), SimpleNamespace(state="s")
    monkeypatch.setattr(AutoSettings, "first_guess", lambda *_: None)
    listed = {"runs": [record], "states": [], "unfinished": [], "sweeps": [], "jobs": []}
    order = like_order(SimpleNamespace(services=services, choices=choices, run=record, **listed), "enacted")
    assert order.options.pop("seed") != (record.sampler or {}).get("seed")
    assert order.options == {"plans": 2000, "like": "enacted"} | rules


@pytest.mark.parametrize(("held", "amount"), [(10, "All"), (4, "40%"), (0, None)])
def test_a_region_in_a_held_district_is_labelled_with_its_share_of_people(tmp_path, held, amount):
    library = library_with(tmp_path)
    add(library, "held", hold=f"enacted:{NAMES[0]}")
    state, inside = library.state("s"), np.zeros(PRECINCTS, bool)
    inside[[*np.flatnonzero(PLAN == 0)[:held], *np.flatnonzero(PLAN != 0)[: 10 - held]]] = True
    region, people = spell_region(state, inside), state.graph.population
    assert np.ptp(people) == 0
    labels = {name: scene_of(library.workspace, name, region=region).caveats(Stage.LETTERS) for name in ("r", "held")}
    assert labels["r"] == {} and labels["held"].get(HELD, " ").split(" ")[0] == (amount or "")
    if amount:
        sentence = cut_sentence(scene_of(library.workspace, "held", region=region))
        assert "holds fixed" in sentence and "See it in r" in sentence
