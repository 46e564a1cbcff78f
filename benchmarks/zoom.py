"""Zooming three maps together in Chromium without a GPU, on 9,178 precincts beside 766."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from playwright.sync_api import sync_playwright

from benchmarks.common import Row, add_large_state, kept_workspace
from engine.arrays import Floats
from engine.sampling import SamplerSettings
from engine.workspace import prepare_state
from tests.browser.driver import Visitor, launch, serving

# Turns the wheel a little in each frame. Gives the frames' seconds, and then the wait for the sharp image.
_ZOOM = """async (card, turn) => {
    const frame = () => new Promise(requestAnimationFrame), times = []
    const view = [...Bokeh.index.all_views()].find((one) => one.model.type === "Figure" && card.contains(one.el))
    const box = view.el.getBoundingClientRect(), drawn = () => view.model.renderers[0].data_source.data.dw[0]
    const at = {clientX: box.left + box.width / 2, clientY: box.top + box.height / 2, ctrlKey: true, deltaY: turn}
    for (let step = 0; step < 20; step++) {
        const start = performance.now()
        view.canvas_view.events_el.dispatchEvent(new WheelEvent("wheel", at))
        await frame()
        times.push(performance.now() - start)
    }
    const start = performance.now(), {x_range: x} = view.model
    const isSharp = () => drawn() >= 0.99 * (x.end - x.start) && drawn() <= 1.51 * (x.end - x.start)
    while (!isSharp() && performance.now() - start < 30000) await frame()
    await frame()
    return [...times, performance.now() - start].map((time) => time / 1000)
}"""


def _zooms(visitor: Visitor, state: str, rounds: int) -> Floats:
    card = visitor.open(run=f"{state}-20", tab="runs").card("population")
    card.scroll_into_view_if_needed()
    times = []
    for turn in [-30, 30] * rounds:
        times.append(card.evaluate(_ZOOM, turn))
        visitor.page.wait_for_timeout(600)
    return np.array(times)


def measure(quick: bool = False) -> Iterator[Row]:
    workspace = kept_workspace("zoom")
    for state in "PA", "CT":
        add_large_state(workspace, state)
        prepare_state(workspace, state, f"{state}-20", SamplerSettings(plans=20))
    with (
        tempfile.TemporaryDirectory() as scratch,
        sync_playwright() as playwright,
        serving(workspace.folder, Path(scratch) / "log") as address,
    ):
        visitor = Visitor(launch(playwright), address)
        large, small = (_zooms(visitor, state, 2 if quick else 5) for state in ("PA", "CT"))
    for work, part in ("a frame", slice(-1)), ("until sharp", slice(-1, None)):
        ours, beside = (1000 * np.median(times[:, part]) for times in (large, small))
        name = f"Zooming three maps of Pennsylvania: {work}"
        yield Row(name, f"median {ours:.0f} ms", f"Connecticut: {beside:.0f} ms", f"{ours / beside:.2f}×")
