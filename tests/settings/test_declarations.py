"""Each option is declared once, and every front end follows the declaration."""

import ast
import inspect
import re
import shlex
import subprocess
import sys
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Annotated

import pytest
from hypothesis import given
from hypothesis import strategies as st
from typer.main import get_command

import districtionary as dy
from dashboard.cli.commands import app
from dashboard.cli.options import typer_parameter
from dashboard.notebook.keywords import in_keywords, public
from dashboard.notebook.making import name_for
from dashboard.operations import runs
from dashboard.operations.parameters import Given, arguments, parameters
from dashboard.tabs.option_fields import OptionFields
from dashboard.text.command_lines import sample_command
from dashboard.text.form_words import in_words_of_the_form
from engine.errors import InputError
from engine.sampling.automatic import settings_from
from engine.settings.declarations import option
from engine.settings.kinds import Number
from engine.settings.sampler import Design, SamplerSettings
from engine.settings.strata import Setting
from engine.workspace import Workspace
from tests.notebook import make_stub

ROOT = Path(__file__).parents[2]
_NAMES = st.text("ab -'é", min_size=1, max_size=4).filter(lambda name: name == name.strip())
_WEIGHTS = st.floats(0.1, 30)
SETTINGS = st.builds(
    SamplerSettings,
    plans=st.integers(4, 10**7),
    every=st.integers(1, 10**7),
    gamma=st.floats(0, 1),
    iso=st.floats(0, 5),
    tolerance=st.integers(0, 9999).map(lambda count: count / 10_000),
    seed=st.integers(0, 2**53 - 1),
    chains=st.integers(1, 4),
    tempered=st.booleans(),
    county_weight=_WEIGHTS,
    unit_weights=st.dictionaries(_NAMES, _WEIGHTS, max_size=2),
    max_splits=st.none() | st.integers(0, 5000),
    opportunity=st.lists(st.tuples(_NAMES, st.floats(0.01, 1), st.integers(1, 9)), max_size=3),
)


@dataclass(frozen=True)
class Extended(SamplerSettings):
    pull: float = option(0.0, Number(0, 9), label="Pull")
    """Pulls."""


@given(SETTINGS)
def test_a_reports_command_gives_the_settings_again(small_workspace, settings):
    _, name, *typed = shlex.split(sample_command("nowhere", "run", asdict(settings)))
    given = COMMANDS[name].make_context(name, typed).params
    read = arguments(parameters(runs.sample), given, small_workspace)
    assert settings_from(**read["settings"]) == settings


COMMANDS = get_command(app).commands


@given(SETTINGS)
def test_a_form_gives_the_measure_that_it_shows(settings):
    design = Design(settings.gamma, settings.iso, settings.tolerance, **settings.terms)
    FORM.follow(design.measure)
    assert Design(**FORM.read()).measure == design.measure


FORM = OptionFields(Design)


@pytest.mark.parametrize("typed", ["150", "-1", "100%", "two"])
def test_a_field_in_percent_never_advises_a_fraction(typed):
    form = OptionFields(Design)
    form.widgets["tolerance"].value = typed
    with pytest.raises(InputError, match="Tolerance %") as raised:
        form.read()
    assert not re.search(r"\b0\.\d", str(raised.value))
    with pytest.raises(InputError, match=r"0\.02"):
        Design(tolerance=2)


def test_a_new_field_reaches_a_command_a_keyword_and_a_form(tmp_path):
    def operation(*, settings: Annotated[Given, Extended]): ...

    @public(operation)
    def function(library, **options):
        return Extended(**options["settings"])

    assert "--pull" in vars(typer_parameter("pull", parameters(operation)["pull"]).annotation.__metadata__[0]).values()
    assert inspect.signature(function).parameters["pull"].default == 0 and "pull: Pulls." in function.__doc__
    assert function(plans=3, pull="0,5", workspace=Workspace(tmp_path).folder).pull == 0.5
    form = OptionFields(Extended, plans=3)
    form.widgets["pull"].value = "10"
    with pytest.raises(InputError, match=r"“Pull” is 10.* 0 to 9"):
        form.read()


@pytest.mark.parametrize(
    ("options", "name"),
    [
        ({"plans": 40, "tolerance": 0.05}, "CT-40-e5f9f3"),
        ({"plans": 9, "every": "auto", "seed": 2}, "CT-9-23da7f"),
        ({"plans": 9, "like": "enacted", "opportunity": ["Black,0.45,1"]}, "CT-9-46d972"),
        (
            {"plans": 9, "county_weight": 20, "unit_weights": {"town": 3}, "max_splits": 4, "gamma": 0.8}
            | {"opportunity": ["Black,0.45,1"], "tempered": True, "chains": 2},
            "CT-9-bb07d6",
        ),
    ],
)
def test_a_notebooks_run_has_the_name_that_it_had_when_released(options, name):
    assert name_for("CT", settings_from(**options)) == name


def test_a_new_option_changes_a_runs_name_only_when_it_is_used():
    assert name_for("CT", Extended(40)) == name_for("CT", SamplerSettings(40)) != name_for("CT", Extended(40, pull=1))


def test_each_front_end_words_an_error_in_its_own_way():
    with pytest.raises(InputError) as raised:
        Setting(words=3, eta=0.5)
    message = str(raised.value)
    assert message.startswith("--words and --eta ") and in_keywords(message).startswith("words= and eta= ")
    assert in_words_of_the_form(message).startswith("“Words S” and “Radius η” ")


def test_the_engine_writes_no_flag_or_command_into_its_text():
    spelled_out = re.compile(r"(^|[ (])--[a-z]|districtionary [a-z]|add-(state|plan) ")
    found = []
    exempt = {ROOT / "engine" / "messages.py", ROOT / "engine" / "workspace" / "migrations.py"}  # It reads old notes.
    for path in set(ROOT.glob("engine/**/*.py")) - exempt:
        nodes = list(ast.walk(ast.parse(path.read_text(encoding="utf-8"))))
        docstrings = {node.value for node in nodes if isinstance(node, ast.Expr)}
        texts = [node.value for node in nodes if isinstance(node, ast.Constant) and node not in docstrings]
        found += [(path.name, text) for text in texts if isinstance(text, str) and spelled_out.search(text)]
    assert found == []


def test_the_stub_for_editors_is_up_to_date():
    assert make_stub.STUB.read_text(encoding="utf-8") == make_stub.stub(), "Run: python -m tests.notebook.make_stub"


def test_the_commands_help_loads_nothing_heavy():
    program = "import sys, dashboard.cli; print(*{'numpy', 'numba', 'pandas', 'panel'} & sys.modules.keys())"
    assert subprocess.check_output([sys.executable, "-c", program], text=True).split() == []


def test_a_workspace_that_is_no_path_is_refused_by_name():
    with pytest.raises(InputError, match="workspace= takes the path"):
        dy.info(workspace=3)
