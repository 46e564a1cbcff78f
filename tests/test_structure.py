"""The rules of docs/architecture.md, and the example that the docs point to."""

import ast
import importlib
import re
import runpy
from pathlib import Path

import networkx
import pytest

ROOT = Path(__file__).parents[1]
MATHEMATICS = ("geography", "sampling", "letters", "words", "strata", "outcomes", "measures", "stratified", "places")
MATHEMATICS += ("plans",)


def module_name(path):
    return ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__")


@pytest.fixture(scope="module")
def imports():
    """An edge for every import statement, also those inside functions."""
    files = {module_name(path): path for top in ("engine", "dashboard") for path in (ROOT / top).rglob("*.py")}
    graph = networkx.DiGraph()
    for name, path in files.items():
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                graph.add_edges_from((name, alias.name) for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                assert node.level == 0, f"{name} has a relative import"
                inner = (f"{node.module}.{alias.name}" for alias in node.names)
                graph.add_edges_from((name, one if one in files else node.module) for one in inner)
    return graph


def crossings(imports, sources, targets):
    def within(module, packages):
        return any(f"{module}.".startswith(f"{package}.") for package in packages)

    return [(source, target) for source, target in imports.edges if within(source, sources) and within(target, targets)]


def test_the_engine_imports_no_user_interface(imports):
    interface = (
        "panel",
        "panel_material_ui",
        "bokeh",
        "holoviews",
        "param",
        "typer",
        "rich",
        "dashboard",
        "districtionary",
    )
    assert crossings(imports, ["dashboard"], interface)
    assert crossings(imports, ["engine"], interface) == []


def test_the_mathematics_imports_neither_storage_nor_formats(imports):
    above = [f"engine.{name}" for name in ("formats", "workspace", "pipeline", "analyses", "output", "jobs")]
    assert crossings(imports, [f"engine.{name}" for name in MATHEMATICS], above) == []


def test_the_pipeline_comes_before_the_analyses_and_those_before_the_output(imports):
    assert crossings(imports, ["engine.pipeline"], ["engine.analyses", "engine.output"]) == []
    assert crossings(imports, ["engine.analyses"], ["engine.output"]) == []


def test_there_is_no_import_cycle(imports):
    assert [knot for knot in networkx.strongly_connected_components(imports) if len(knot) > 1] == []


def test_every_package_says_what_is_public():
    for path in [*ROOT.glob("engine/**/__init__.py"), *ROOT.glob("dashboard/**/__init__.py")]:
        package = importlib.import_module(module_name(path))
        assert all(hasattr(package, name) for name in package.__all__), path


def test_links_in_the_docs_lead_somewhere():
    for page in [ROOT / "README.md", *ROOT.glob("docs/**/*.md")]:
        for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
            path = page.parent / target if target else page
            assert path.exists(), (page.name, target)
            if anchor:
                headings = re.findall(r"^#+ (.*)", path.read_text(encoding="utf-8"), re.MULTILINE)
                slugs = [re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings]
                assert anchor in slugs, (page.name, target, anchor)


def test_the_library_example_runs(capsys):
    strata = runpy.run_path(str(ROOT / "docs" / "example.py"))["strata"]
    assert strata.z @ strata.flux == pytest.approx(strata.z)
    assert f"{len(strata.z)} words" in capsys.readouterr().out
