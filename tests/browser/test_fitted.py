"""A state of seven districts: fitted words from the start, and a region chosen in the sidebar."""

import dataclasses

import numpy as np
from playwright.sync_api import expect

from dashboard.text.phrases import percent
from engine.geography import ReferencePlan, synthetic_state
from engine.sampling import SamplerSettings
from engine.workspace import Workspace, cluster_run, sample_run
from tests.browser.driver import serving
from tests.cli.runner import run_json


def test_fitted_and_regional_words_equal_the_command_line(visit, tmp_path):
    state, workspace = synthetic_state(200, 7, seed=4), Workspace(tmp_path / "w")
    across = np.array([shape.centroid.x for shape in state.shapes]).argsort().argsort()
    counties = tuple(("<i>West</i>", "Middle", "East")[3 * place // 200] for place in across)
    workspace.add_state("s", dataclasses.replace(state, county_codes=counties))
    sample_run(workspace, "s", "r", SamplerSettings(plans=200, tolerance=0.1))
    workspace.add_reference_plan(
        "s", "enacted", ReferencePlan("Enacted", workspace.load_plans("r")[9], tuple("abcdefg"))
    )
    cluster_run(workspace, "r")

    def expect_strata(*options):
        result = run_json(workspace.folder, "strata", "r", *options)
        expect(visitor.figure("Fit")).to_have_text(percent(result["fit"]))
        expect(visitor.figure("Spectral gap")).to_have_text(f"{result['spectral_gap']:.3f}")
        expect(visitor.slider("Temperature T")).to_have_attribute("aria-valuenow", f"{result['temperature']:g}")
        return result

    with serving(workspace.folder, tmp_path / "server.log") as address:
        visitor = visit(address).open(tab="words")
        expect(visitor.page.locator(".method")).to_contain_text("opens on fitted words")
        fit = expect_strata("--words", 24)["fit"]
        visitor.click_chart("fit-curve", 12, fit)
        visitor.expect_choice("words", 12)
        expect_strata("--words", 12)

        visitor.fill("Add a county or town", "<i>West</i>")
        visitor.expect_choice("region", "<i>West</i>").tab("Enacted plan")
        like = expect_strata("--words", 12, "--region", "<i>West</i>")["region"]["references"]["enacted"]
        expect(visitor.card("likeness")).to_contain_text(
            f"cuts <i>West</i> most like word {like['word']}, as do {percent(like['share'])}"
        )
        assert "cuts &lt;i&gt;West&lt;/i&gt; most like" in visitor.report().read_text()

        visitor.button("Pin this setting to compare").click()
        visitor.expect_choice("pinned").button("Paper's cover").click()
        expect(visitor.card("nearest-candidates")).to_be_visible()
        assert not visitor.settle().query.keys() & {"words", "region"}
        expect(visitor.card("likeness-pinned")).to_contain_text(f"word {like['word']}")

        visitor.open(state="s", run="r", region="Nowhere")
        expect(visitor.page.get_by_role("alert")).to_contain_text("no county 'Nowhere'")
        expect_strata("--words", 24)
