import zipfile

import geopandas
import pytest
from playwright.sync_api import expect

from engine.formats import fetch_state
from engine.workspace import Workspace
from tests.browser.driver import PATIENCE, serving
from tests.cli.runner import run_json

NAME = "<img src=x onerror=alert(1)> & *co*"


def upload(visitor, label, path):
    with visitor.page.expect_file_chooser() as chooser:
        visitor.page.get_by_role("button", name=label).click()
    chooser.value.set_files(path)


def test_a_zipped_shapefile_and_an_ensemble_reach_the_words_tab(visit, real_data, workspace, tmp_path):
    state = fetch_state("CT", folder=real_data / "states")
    votes = state.elections["E_20_PRES"]
    columns = {"GEOID20": state.ids, "NAME": [NAME] * 766, "PRE20D": votes.dem, "PRE20R": votes.rep}
    columns |= {"TOTPOP": state.graph.population + 1000, "HEADS": state.graph.population}
    frame = geopandas.GeoDataFrame(columns, geometry=state.shapes, crs=state.crs).sample(frac=1, random_state=0)
    frame.to_file(tmp_path / "precincts.shp")
    with zipfile.ZipFile(tmp_path / "ct.zip", "w") as archive:
        for part in tmp_path.glob("precincts.*"):
            archive.write(part, part.name)
        archive.writestr("README", bytes(9 << 20))  # It then goes up in several pieces.

    with serving(workspace.folder, tmp_path / "server.log") as address:
        visitor = visit(address).open(tab="runs")
        page = visitor.page
        upload(visitor, "Upload a state", tmp_path / "ct.zip")
        expect(page.get_by_role("combobox", name="Id column")).to_contain_text("GEOID20")
        expect(page.get_by_role("combobox", name="Democratic votes")).to_contain_text("PRE20D")
        expect(page.get_by_role("combobox", name="Population column")).to_contain_text("TOTPOP")
        page.get_by_role("combobox", name="Population column").click()
        page.get_by_role("menuitem", name="HEADS").click()
        visitor.fill("State name", NAME)
        visitor.fill("Districts", "5")
        visitor.button("Add the state").click()
        visitor.open_job("stored as the state")
        expect(page.get_by_role("heading", name="or files for")).to_contain_text(NAME)

        upload(visitor, "Upload an ensemble", real_data / "ensembles" / "ct_recom.ben")
        visitor.button("Import the ensemble").click()
        expect(page.get_by_role("alert")).to_contain_text("order", timeout=PATIENCE)
        assert Workspace(workspace.folder).runs(NAME) == []
        upload(visitor, "Add the precinct order", real_data / "graphs" / "ct_gerrychain.json")
        expect(page.get_by_text("With ct_gerrychain.json")).to_be_visible()
        visitor.button("Import the ensemble").click()
        expect(page.locator(".note.good", has_text="stored as the run")).to_be_visible(timeout=PATIENCE)
        expect(page.locator(".context")).to_contain_text("2,000 plans")  # It is the open state's first run.

        upload(visitor, "Upload a plan to compare", real_data / "blocks" / "ct_plan_by_block.csv.gz")
        upload(visitor, "Add each block's precinct", real_data / "blocks" / "ct_block_precinct.csv.gz")
        expect(page.get_by_text("With ct_block_precinct")).to_be_visible()
        visitor.button("Add the plan").click()
        page.get_by_role("tab", name="How to read this").click()  # The form must follow its job from another tab too.
        visitor.open_job("stored as the plan")
        page.get_by_role("tab", name="Runs").click()
        expect(page.locator(".note.good:not(.notice)")).to_contain_text("stored as the plan")
        expect(visitor.card("enacted-map")).to_contain_text("715,463 to 726,330", timeout=PATIENCE)

        upload(visitor, "Upload municipalities", real_data / "places" / "ct_towns.geojson.gz")
        visitor.fill("Kind of unit, such as town", "town")
        visitor.button("Add the units").click()
        expect(visitor.job("Add town")).to_contain_text("Each town is an approximation", timeout=PATIENCE)
        assert list(Workspace(workspace.folder).load_state(NAME).units) == ["town"]

        visitor.button("Cluster ct_recom").click()
        expect(visitor.button("Cluster ct_recom")).to_have_count(0, timeout=PATIENCE)
        visitor.settle().tab("Words")
        assert len(set(visitor.pixels("words"))) > 3
        visitor.plot("word").hover()
        expect(visitor.tooltip).to_contain_text(NAME)

    info = run_json(workspace.folder, "info", "ct_recom")
    (shares,) = info["mean_ranked_share"].values()
    assert shares == pytest.approx([0.541704, 0.575242, 0.604734, 0.635281, 0.658863], abs=1e-6)
