import csv
import io
import json
import re
from dataclasses import replace
from html import unescape

import numpy as np
import pytest

from dashboard.shell.card import Card
from dashboard.shell.live import SharedMapState
from dashboard.state.choices import Choices
from dashboard.state.links import as_first_meant, decode, to_query
from dashboard.tabs import OUTCOMES, RUNS
from dashboard.tabs.findings import FINDINGS
from dashboard.tabs.places import PLACES
from dashboard.views.enacted import likeness_sentence
from engine.geography import Election, ReferencePlan
from engine.geography.region import county_region
from engine.workspace import cluster_run
from tests.cli.runner import run_json
from tests.dashboard.figures import marks
from tests.dashboard.test_views import HOSTILE, draw_all, scene_of
from tests.findings.made_up import NAMES, PRECINCTS, election, packed_plan, shuffled, state_with, stored

EARLY = [view for view in FINDINGS if view.name != "kinds"]


def workspace_with(folder, plan=None, plans=300, **changes):
    random = np.random.default_rng(5)
    return stored(folder, state_with(random, plan, **changes), shuffled(random, plans)).workspace


def named(views, *names):
    return [view for view in views if view.name in names]


def test_the_tab_shows_what_the_command_prints_before_any_clustering(tmp_path):
    workspace = workspace_with(tmp_path, packed_plan())
    found, drawn = (
        run_json(tmp_path, "findings", "r", "--swing", 0.05),
        draw_all(scene_of(workspace, "r", swing=0.05), EARLY),
    )
    assert drawn["finding"].content["title"] == found["headline"]
    assert " ".join(re.findall("<dd>(.*?)</dd>", unescape(drawn["finding"].content["body"]))) == found["summary"]
    assert marks(drawn["expected-seats"].picture)[0, 0] == found["expected_seats"]["plan"]
    by_election = [one["expected_seats"]["plan"] for one in found["by_election"].values()]
    assert marks(drawn["elections"].picture)[:, 0].tolist() == [*by_election, found["expected_seats"]["plan"]]
    assert drawn["elections"].picture.click(0, 1) == {"tab": "outcomes", "share_of": "votes:G18"}
    assert drawn["seats-map"].picture.table()["seats"] == [one["seats"] for one in found["counties"]]
    assert drawn["seats-map"].picture.click(4) == {"tab": "enacted", "region": "C01"}
    assert drawn["test"].picture.table()["p"][-1] == found["p"]
    assert "Cluster this run" in drawn["kinds-to-come"].content["body"]


def test_the_kinds_of_map_have_the_expected_seats_of_their_strata(tmp_path):
    workspace = workspace_with(tmp_path, packed_plan(), 150)
    cluster_run(workspace, "r")
    drawn = draw_all(scene_of(workspace, "r", words=4), FINDINGS)
    table, mean = drawn["kinds"].picture.table(), run_json(tmp_path, "findings", "r")["expected_seats"]["mean"]
    assert table["weight"] @ table["expected_dem_seats"] == pytest.approx(mean)
    assert drawn["kinds"].picture.maps[0].choose["tab"] == "words" and drawn["kinds-to-come"].picture is None


@pytest.mark.parametrize(
    ("plan", "changes", "hidden"),
    [
        (None, {}, {"seats-map", "checks"}),
        (packed_plan(), {"elections": {}}, {"expected-seats", "seats-map", "checks", "elections", "test"}),
        (packed_plan(), {"county_codes": None, "names": ("",) * PRECINCTS}, {"county-cuts"}),
        (packed_plan(), {"county_codes": (HOSTILE,) * 9 + ("x",) * (PRECINCTS - 9), "title": HOSTILE}, set()),
    ],
    ids=["no plan", "no votes", "no counties", "hostile names"],
)
def test_what_is_possible_is_shown(tmp_path, plan, changes, hidden):
    drawn = draw_all(scene_of(workspace_with(tmp_path, plan, **changes), "r"), EARLY)
    assert {name for name, one in drawn.items() if one.picture is None} == hidden
    assert not any("<script" in one.content["body"] + one.content["controls"] for one in drawn.values())


@pytest.mark.parametrize(
    ("link", "tab"),
    [
        ({}, "findings"),
        ({"run": "a", "theme": "dark"}, "findings"),
        ({"state": "s", "run": "a"}, "letters"),
        ({"letters": "20"}, "letters"),
        ({"state": "s", "run": "a", "tab": "flux"}, "flux"),
        (to_query(Choices(state="s", run="a", letters=20)), "findings"),
    ],
)
def test_the_page_opens_on_findings_and_an_old_link_on_what_it_did(link, tab):
    assert Choices(**as_first_meant(decode(link)[0])).tab == tab


def test_an_old_link_to_a_regions_word_keeps_its_number_of_districts():
    assert as_first_meant(decode({"region": "47037", "word": "3-7"})[0])["region_districts"] == 2


@pytest.mark.parametrize(
    ("share_of", "kind", "title"), [("votes:G18", "election", "G18"), ("people:WVAP", "group", "WVAP")]
)
def test_cards_and_their_files_name_the_election_or_group(tmp_path, share_of, kind, title):
    scene = scene_of(workspace_with(tmp_path, packed_plan()), "r", share_of=share_of)
    for view in named([*OUTCOMES, *PLACES], "seats", "standings", "marginals", "departure", "leads", "splits"):
        card, sent = Card(view, print, SharedMapState()), []
        card.frame.send_file = lambda *file, sent=sent: sent.append(file)
        card._download(rendered := card.render(scene, view.plot(scene)), "CSV")
        (name, _, text), content = sent[0], rendered.content
        row = next(csv.DictReader(io.StringIO(text)), {kind: title})
        said = [
            title in one for one in (name, content["footer"], content["title"] + content["badges"], row.get(kind, ""))
        ]
        assert said == [view.name != "splits"] * 4, view.name


def test_seats_are_given_for_both_parties_with_ties_in_full(tmp_path):
    scene = scene_of(workspace_with(tmp_path, packed_plan()), "r")
    dem, both = scene.ensemble.votes("P20")
    share = ((2 * dem > both).sum(axis=1) <= 1).mean()
    label = draw_all(scene, named(OUTCOMES, "seats"))["seats"].picture.legend[-1].label
    assert label == f"Enacted: 1 Democratic and 3 Republican ({share:.1%} at least as low)"


def test_measures_of_symmetry_are_warned_of_only_where_one_party_dominates(tmp_path):
    random = np.random.default_rng(2)
    elections = {"close": election(random, "close"), "safe": election(random, "safe", 0.43)}
    workspace = workspace_with(tmp_path, packed_plan(), elections=elections)
    views = named(OUTCOMES, "median", "partisan_bias", "declination", "seats-votes", "expected_seats", "efficiency")
    for key, warned in ("close", set()), ("safe", {"median", "partisan_bias", "declination", "seats-votes"}):
        drawn = draw_all(scene_of(workspace, "r", share_of=f"votes:{key}"), views)
        assert {name for name, one in drawn.items() if "one party dominates" in one.content["badges"]} == warned
        curve = drawn["seats-votes"].picture.table()
        assert (np.diff([curve["dem_seats_low"], curve["dem_seats_plan"], curve["dem_seats_high"]]) >= 0).all()
        bias = marks(drawn["partisan_bias"].picture)[0, 0]
        assert curve["dem_seats_plan"][curve["dem_vote_share"] == 0.5] / 4 - 0.5 == bias


def test_an_uncontested_race_is_not_blamed_on_the_run(tmp_path):
    walkover = Election("Auditor", np.zeros(PRECINCTS), np.full(PRECINCTS, 500.0))
    scene = scene_of(workspace_with(tmp_path, packed_plan(), elections={"AUD": walkover}), "r")
    caveats = draw_all(scene, named(PLACES, "leads"))["leads"].picture.caveats
    assert list(caveats) == ["nothing to compare"] and "uncontested" in caveats["nothing to compare"]


def test_where_to_look_is_by_seats_and_names_the_county(tmp_path):
    workspace = workspace_with(tmp_path, packed_plan())
    table = draw_all(scene_of(workspace, "r"), named(PLACES, "leads"))["leads"].picture.table()
    sizes = np.abs(table["seats"]).tolist()
    largest = run_json(tmp_path, "findings", "r", "--election", "P20")["counties"][0]
    assert sizes == sorted(sizes, reverse=True) and sizes[0] >= abs(largest["seats"]) - 1e-9
    assert largest["name"] in table["place"]


def test_a_region_keeps_every_real_piece_of_the_plan_and_says_how_it_is_cut(tmp_path):
    plan = np.arange(PRECINCTS) % 4
    workspace = workspace_with(tmp_path, plan, 150)
    state = workspace.load_state("s")
    region = county_region(state, "C00")
    assert (region.districts(state), region.districts(replace(state, reference_plans={}))) == (3, 1)
    sliver = replace(state, graph=replace(state.graph, population=np.where(np.arange(PRECINCTS) == 2, 40, 1000)))
    assert region.districts(sliver) == 2
    found = run_json(tmp_path, "strata", "r", "--region", "C00", "--words", 3)["region"]
    whole = np.mean([len(set(one[:3])) == 1 for one in workspace.load_plans("r")])
    assert found["references"]["enacted"]["pieces"] == [1 / 3] * 3 and found["usual_pieces"]["1"] == pytest.approx(
        whole
    )
    said = likeness_sentence(scene_of(workspace, "r", region="C00", region_districts=1, words=3))
    assert "cuts C00 in three: 33 / 33 / 33%" in said and f"{whole:.0%} keep it whole" in said
    scene = scene_of(workspace, "r", region="C00", region_districts=1, words=3)
    nearest = scene.analysis.nearest_kept(scene.setting, plan).words[0]
    held = scene.alphabet.letters[nearest[0], :3].mean()
    assert (f"{1 - held:.0%} in none" in said) == (held < 1) and (f"{held:.0%} in one of its letters" in said) == (
        held > 0
    )
    assert "most like" not in said and "another way" in said


def test_the_card_of_comparability_judges_only_the_chosen_plan(workspace):
    for name, row in ("enacted", 0), ("other", 1):
        workspace.add_reference_plan("town", name, ReferencePlan(name, workspace.load_plans("a")[row], NAMES[:3]))
    bodies = {}
    for name in "enacted", "other":
        scene = scene_of(workspace, "a", reference=name)
        vars(scene)["ensemble"] = replace(scene.ensemble, record=replace(scene.ensemble.record, like="enacted"))
        content = draw_all(scene, named(RUNS, "comparability"))["comparability"].content
        bodies[name] = content["body"]
        assert "whole precincts" not in content["caption"] + content["body"]
    assert "like the enacted plan" in bodies["enacted"] and "like the enacted plan" not in bodies["other"]


@pytest.mark.usefixtures("undrawn")
def test_the_report_leads_with_the_findings_and_prints_nothing_of_the_screen(tmp_path):
    cluster_run(workspace_with(tmp_path / "w", packed_plan(), 150), "r")
    run_json(tmp_path / "w", "report", "r", tmp_path / "r.html", "--words", 3, "--swing", 0.05)
    page = (tmp_path / "r.html").read_text()
    found = json.loads(re.search('id="findings-json">(.*?)</script>', page)[1])
    assert found == run_json(tmp_path / "w", "findings", "r", "--swing", 0.05)
    text = unescape(re.sub("<[^>]*>", " ", page[page.index("<body>") : page.index("<script")]))
    assert text.index(found["headline"]) < text.index("Spectral gap")
    assert page.index('data-view="basis"') < page.index('id="evidence"') < page.index('data-view="alphabet"')
    assert re.findall(r"(?i)\b(?:click|drag|hover|sliders?|sidebar|upload|how rare is this)\b", text) == []
    assert "--swing 0.05" in text
