"""Starts the real server and drives its page in Chromium. The benchmarks and the screenshot script use it too."""

import os
import shutil
import signal
import socket
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import parse_qs, urlencode, urlsplit

import psutil
from playwright.sync_api import expect

ROOT = Path(__file__).parents[2]
PATIENCE = 600_000  # milliseconds; a cold start compiles the engine

expect.set_options(timeout=120_000)

_FIRST_CARDS = {
    "Findings": "finding",
    "Plans": "plan-modes",
    "Runs": "inventory",
    "Letters": "alphabet",
    "Words": "words",
    "Enacted plan": "comparison",
    "Flux": "verdict",
    "Outcomes": "marginals",
    "Places": "expected",
    "Measures": "compared",
    "Sampler": "answer",
    "How to read this": "guide",
}
_PLOTS = "[...Bokeh.index.all_views()].filter((view) => view.model.type === 'Figure' && card.contains(view.el))"
# Where a point of a card's chart is on the screen, by the chart's own scales.
_LOCATE = f"""(card, [x, y]) => {{
    const [view] = {_PLOTS}, box = view.el.getBoundingClientRect()
    return [box.left + view.frame.x_scale.compute(x), box.top + view.frame.y_scale.compute(y)]
}}"""
# The columns under the names that the glyph has for them.
_MARKS = f"""(card, [kind, layer]) => {{
    const {{glyph, data_source}} = {_PLOTS}[0].model.renderers.filter((one) => one.glyph.type === kind).at(layer)
    const columns = {{...data_source.data}}
    for (const [name, spec] of Object.entries(glyph.attributes)) if (spec?.field) columns[name] = columns[spec.field]
    const plain = (value) => ArrayBuffer.isView(value) || Array.isArray(value) ? [...value].map(plain) : value
    return Object.fromEntries(Object.entries(columns).map(([name, column]) => [name, plain(column)]))
}}"""
_RANGES = f"(card) => {_PLOTS}.map(({{model: {{x_range: x, y_range: y}}}}) => [x.start, y.start, x.end, y.end])"
_PIXELS = f"""(card) => [
    ...[...card.querySelectorAll(".map img")].map((image) => image.src),
    ...{_PLOTS}.map((view) => view.export("png").canvas.toDataURL()),
]"""


def chromium_path():
    """`$DISTRICTIONARY_CHROMIUM`, else one on the PATH, else None for Playwright's own."""
    found = (shutil.which(name) for name in ("chromium", "chromium-browser", "google-chrome"))
    return os.environ.get("DISTRICTIONARY_CHROMIUM") or next(filter(None, found), None)


def launch(playwright):
    quiet = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]
    return playwright.chromium.launch(executable_path=chromium_path(), args=[*quiet, "--disable-gpu"])


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


@contextmanager
def serving(workspace, log, *options, through_panel=False, program=None, cwd=ROOT, port=None, **environment):
    """Yields the page's address. The server's output goes to the file `log`."""
    port = port or free_port()
    command = [*(program or [sys.executable, "-m", "dashboard.cli"]), "serve"]
    if through_panel:
        command = [sys.executable, "-m", "panel", "serve", str(ROOT / "dashboard" / "app.py"), "--address", "127.0.0.1"]
    own = {"DISTRICTIONARY_WORKSPACE": str(workspace), "DISTRICTIONARY_RESULTS": str(Path(log).parent)}
    environment = os.environ | own | {"PYTHONPATH": str(ROOT)} | environment
    with Path(log).open("w") as output:
        server = subprocess.Popen(
            [*command, "--port", str(port), *options],
            cwd=cwd,
            env=environment,
            stdout=output,
            stderr=output,
        )
    try:
        _wait_for_port(port, server, log)
        yield f"http://localhost:{port}/" + ("app" if through_panel else "")
    except Exception as error:
        error.add_note(f"The server's log:\n{Path(log).read_text()}")
        raise
    finally:
        server.send_signal(signal.SIGINT if os.name == "posix" else signal.SIGTERM)
        try:
            server.wait(60)
        except subprocess.TimeoutExpired:
            server.kill()
            raise


def server_process(address):
    children = [child.as_dict(["pid", "cmdline"], ad_value=()) for child in psutil.Process().children()]
    (server,) = [psutil.Process(one["pid"]) for one in children if str(urlsplit(address).port) in one["cmdline"]]
    return server


def _wait_for_port(port, server, log):
    for _ in range(2400):
        with socket.socket() as probe:
            if probe.connect_ex(("127.0.0.1", port)) == 0:
                return
        assert server.poll() is None, Path(log).read_text()
        time.sleep(0.05)
    raise TimeoutError(Path(log).read_text())


class Visitor:
    """One browser tab. `faults` collects console errors and requests that leave the server."""

    def __init__(self, browser, address, size=(1366, 768)):
        self.address = address
        self.faults = []
        self.context = browser.new_context(viewport={"width": size[0], "height": size[1]}, reduced_motion="reduce")
        self.context.set_default_timeout(120_000)
        self.page = self.context.new_page()
        self.page.on("console", lambda message: message.type == "error" and self.faults.append(message.text))
        self.page.on("pageerror", lambda error: self.faults.append(str(error)))
        self.page.on("request", lambda request: self._check_request(request.url))

    def _check_request(self, url):
        if not url.startswith(("data:", "blob:")) and urlsplit(url).netloc != urlsplit(self.address).netloc:
            self.faults.append(f"Outside request: {url}")

    def open(self, settle=True, **query):
        self.page.goto(f"{self.address}?{urlencode(query)}")
        return self.settle() if settle else self

    def settle(self):
        """Waits until the full result for the current choices is on show everywhere."""
        for _ in range(2):
            expect(self.page.locator(".summary[aria-busy=false]")).to_be_visible(timeout=PATIENCE)
            expect(self.page.locator(".card:is(.stale, .blank):visible h2")).to_have_text([], timeout=PATIENCE)
            self.page.wait_for_timeout(120)
        return self

    def until(self, holds):
        for _ in range(1200):
            if holds():
                return
            self.page.wait_for_timeout(100)
        raise TimeoutError

    @property
    def query(self):
        return {key: values[0] for key, values in parse_qs(urlsplit(self.page.url).query).items()}

    def expect_choice(self, key, value=None):
        """Waits for the address bar to hold this value for the key, or any value."""
        self.page.wait_for_function(
            "([k, v]) => { const found = new URLSearchParams(location.search).get(k); return v ? found === v : found }",
            arg=[key, None if value is None else str(value)],
        )
        return self.settle()

    def card(self, name):
        return self.page.locator(f"[data-view={name}]")

    def button(self, name):
        return self.page.get_by_role("button", name=name, exact=True).locator("visible=true").first

    def job(self, title):
        return self.page.locator(".job", has_text=title)

    def open_job(self, title):
        """Waits for the job, and takes up its offer."""
        self.job(title).get_by_role("button", name="Open", exact=True).click(timeout=PATIENCE)
        expect(self.job(title)).to_have_count(0)
        return self

    @property
    def notice(self):
        return self.page.locator(".notice")

    def chip(self, kind):
        return self.page.locator(f"[data-selected={kind}]")

    def tab(self, title):
        self.page.get_by_role("tab", name=title).click()
        expect(self.page.get_by_role("tab", name=title)).to_have_attribute("aria-selected", "true")
        expect(self.card(_FIRST_CARDS[title])).to_be_visible()
        return self.settle()

    def slider(self, label):
        return self.page.locator(".MuiFormControl-root", has_text=label).get_by_role("slider")

    def slide(self, label, value, settle=True):
        """Clicks the slider's rail at the value."""
        slider = self.slider(label)
        low, high = (float(slider.get_attribute(name)) for name in ("min", "max"))
        rail = self.page.locator(".MuiFormControl-root", has_text=label).locator(".MuiSlider-root").bounding_box()
        across = min(max((value - low) / (high - low) * rail["width"], 0.5), rail["width"] - 0.5)
        self.page.mouse.click(rail["x"] + across, rail["y"] + rail["height"] / 2)
        key = {"Letters K": "letters", "Radius η": "eta", "Words S": "words", "Temperature T": "temperature"}[label]
        return self.expect_choice(key, f"{value:g}") if settle else self

    def fill(self, label, text):
        field = self.page.get_by_label(label, exact=True)
        field.fill(text)
        field.press("Tab")

    def figure(self, name):
        """The current value in a row of the sidebar's summary."""
        return self.page.locator(".summary tr", has_text=name).locator("td").last

    def pixels(self, name):
        """What the maps of a card look like."""
        return self.card(name).evaluate(_PIXELS)

    def marks(self, name, kind, layer=-1):
        """The columns of a layer with this kind of Bokeh glyph, the topmost unless told."""
        return self.card(name).evaluate(_MARKS, [kind, layer])

    def ranges(self, name):
        """The left, bottom, right and top of each plot in a card."""
        return self.card(name).evaluate(_RANGES)

    def plot(self, name):
        return self.card(name).locator(".plot").first

    @property
    def tooltip(self):
        return self.page.locator(".bk-tooltip-content:visible")

    def point(self, name, x, y):
        self.card(name).evaluate("(card) => card.scrollIntoView({block: 'center'})")
        self.page.wait_for_timeout(150)
        return self.card(name).evaluate(_LOCATE, [x, y])

    def click_chart(self, name, x, y):
        self.page.mouse.click(*self.point(name, x, y))

    def drag_chart(self, name, start, end):
        start, end = self.point(name, *start), self.point(name, *end)
        self.page.mouse.move(*start)
        self.page.mouse.down()
        self.page.mouse.move(*end, steps=6)
        self.page.mouse.up()

    def download(self, name, kind):
        with self.page.expect_download() as started:
            self.card(name).get_by_role("button", name=kind, exact=True).click()
        return Path(started.value.path()).read_bytes()

    def report(self):
        with self.page.expect_download(timeout=PATIENCE) as started:
            self.button("Save report").click()
        return Path(started.value.path())

    def screenshot_whole(self, path):
        """Grows the window until the main area no longer scrolls."""
        size = self.page.viewport_size
        hidden = self.page.locator(".board:visible").evaluate("(main) => main.scrollHeight - main.clientHeight")
        self.page.set_viewport_size({"width": size["width"], "height": size["height"] + hidden})
        self.page.wait_for_timeout(700)
        self.page.screenshot(path=path)
        self.page.set_viewport_size(size)
