"""Installs the project as a user would, and looks at its first page: `python -m tests.install`.

It is apart from the tests because it downloads the dependencies.
"""

import os
import shutil
import subprocess
import sys
import tempfile
import venv
from pathlib import Path

from playwright.sync_api import expect, sync_playwright

from tests.browser.driver import ROOT, Visitor, launch, serving


def installed_files(environment):
    (packages,) = {path.parent.parent for path in environment.rglob("engine/kernels.py")}
    paths = [path for top in ("districtionary", "engine", "dashboard") for path in (packages / top).rglob("*.*")]
    assert packages / "districtionary" / "py.typed" in paths
    assert packages / "engine/bundled/data/catalog/demo.zip" in paths  # Without it a job makes the demo, slowly.
    return {path.relative_to(packages): path.read_bytes() for path in paths if path.suffix != ".pyc"}


def check(scratch):
    def call(*command, cwd=scratch):
        subprocess.run(list(map(str, command)), cwd=cwd, check=True)

    source = shutil.copytree(ROOT, scratch / "source", ignore=shutil.ignore_patterns(".*", "__pycache__"))
    identity = ("-c", "user.name=check", "-c", "user.email=check@example.invalid")
    for step in ("init", "-q"), ("add", "."), (*identity, "commit", "-qm", "Copy"):
        call("git", *step, cwd=source)
    call(sys.executable, "-m", "pip", "wheel", "-q", "--no-deps", source)
    environment = scratch / "environment"
    venv.create(environment, with_pip=True)
    programs = environment / ("Scripts" if os.name == "nt" else "bin")
    install = (programs / "python", "-m", "pip", "install", "-q", "--no-compile", "--disable-pip-version-check")

    call(*install, "--no-deps", f"git+{source.as_uri()}")
    from_git = installed_files(environment)
    call(programs / "python", "-m", "pip", "uninstall", "-qy", "districtionary")
    call(*install, *scratch.glob("*.whl"))
    assert installed_files(environment) == from_git
    shutil.rmtree(source, ignore_errors=True)

    own = {"PYTHONPATH": "", "PYTHONDONTWRITEBYTECODE": ""}
    place = (scratch / "workspace", scratch / "server.log")
    with serving(*place, program=[programs / "districtionary"], cwd=scratch, **own) as address, sync_playwright() as p:
        visitor = Visitor(launch(p), address).open(tab="words")
        expect(visitor.page.locator(".context")).to_contain_text("fictional")
        assert len(set(visitor.pixels("words"))) > 1
        assert visitor.page.locator("img.logo").evaluate("(logo) => logo.naturalWidth") > 0
        assert visitor.card("words").evaluate("(card) => getComputedStyle(card).borderRadius") == "10px"
        assert "<svg" in visitor.report().read_text(encoding="utf-8")
        expect(visitor.tab("How to read this").card("guide")).to_contain_text("letter")
        assert visitor.faults == []
    front_door = (
        "import districtionary as dy; strata = dy.fetch('demo').runs['demo-plans'].strata(); "
        "assert dy.__version__ and len(strata.plot.words() + strata.plot.flux()) == 2"
    )
    own |= {"DISTRICTIONARY_WORKSPACE": str(place[0])}
    subprocess.run([programs / "python", "-c", front_door], cwd=scratch, env=os.environ | own, check=True)
    print("The wheel and the git URL install the same files, and they show the demo on the page and in Python.")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        check(Path(folder))
