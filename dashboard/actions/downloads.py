"""A view's data as a file, which says in its name and inside what it is of."""

import hashlib
import io
import json
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from tempfile import TemporaryDirectory

from dashboard.state.links import to_query
from dashboard.state.scene import Scene, Stage
from dashboard.tabs.places import PLACES
from dashboard.tabs.view import View
from dashboard.views.pictures import Chart, Gallery, Maps, Picture
from dashboard.views.selection import selection
from engine.geography import ENACTED
from engine.outcomes.statistics import SWING
from engine.output.tables import Columns, write_csv

_LONGEST_PART, _LONGEST_NAME = 48, 190  # bytes; file systems allow 255


@dataclass(frozen=True)
class Source:
    """What a view's picture is of. Its figures are read no further than `stage`."""

    view: View
    scene: Scene
    picture: Picture
    stage: Stage

    @cached_property
    def selected(self) -> list[str]:
        """The parts of the selection that the picture can show."""
        shows = {
            "precinct": isinstance(self.picture, Maps | Gallery) or self.view in PLACES,
            "place": self.view in PLACES or self.view.mode == "edit",
            "brush": self.view.overlays_word and isinstance(self.picture, Chart),
            "where": self.view.mode == "pick",
        }
        return list(selection(self.scene, self.stage, [key for key, can in shows.items() if not can]).values())

    def name(self, caveats: Iterable[str], what: str = "") -> str:
        """The file's name without its ending. `what` replaces the view's name."""
        scene, view, shown = self.scene, self.view, self.view.shows(self.scene)
        plan = scene.reference_key if view.judges_plan and scene.reference_key != ENACTED else self.picture.plan
        owner = scene.choices.run if self.stage >= Stage.RUN else scene.choices.state
        subject = [owner, what or view.name, plan, shown and shown.key, *caveats]
        return file_name(scene, self.stage, subject, self.selected)

    def about(self) -> dict[str, str]:
        """Labels for the inside of a file. The prefix keeps them apart from a table's own `run` or `plan`."""
        scene, stage, shown = self.scene, self.stage, self.view.shows(self.scene)
        about = {shown.kind: shown.title} if shown else {}
        if shown and scene.choices.swing != SWING:
            about["swing"] = f"{scene.choices.swing:g}"
        title, name = scene.state.title if stage >= Stage.STATE else "", scene.choices.state
        source = {
            "view": self.picture.title or self.view.title,
            "state": title if title in ("", name) else f"{title} ({name})",
            "run": scene.choices.run if stage >= Stage.RUN else "",
            "plan": scene.reference.title if self.view.judges_plan and scene.reference else self.picture.plan,
            "setting": scene.describe(stage),
            "region": scene.region.name if stage >= Stage.LETTERS and scene.region else "the whole state",
            "selection": "; ".join(self.selected),
        }
        return about | {f"source_{key}": text for key, text in source.items() if text}


def file_name(scene: Scene, stage: Stage, subject: Iterable[str | None], selected: Iterable[str]) -> str:
    """Names the subject, setting and selection. A digest of the choices tells apart what that leaves out."""
    setting = re.sub(r"\b([mKLηST]) (?=\d)", r"\1", scene.describe(stage)).replace("η", "eta").split(", ")
    parts = [*subject, *setting, *(text.partition(" (")[0] for text in selected)]
    choices = to_query(scene.choices) | {"tab": "", "theme": ""}
    digest = hashlib.sha256(json.dumps(choices, sort_keys=True).encode()).hexdigest()[:6]
    plain = (re.sub(r"(?:[^\w.]|\.(?!\d))+", "-", part).strip("-.") for part in parts if part)
    return f"{_cut('-'.join(_cut(part, _LONGEST_PART) for part in plain if part), _LONGEST_NAME)}-{digest}"


def _cut(text: str, size: int) -> str:
    return text.encode()[:size].decode(errors="ignore").rstrip("-")


def as_csv(columns: Columns, caveats: Sequence[str]) -> str:
    text = io.StringIO()
    write_csv(text, columns, caveats)
    # Without the byte-order mark, Excel misreads names with accents.
    return text.getvalue() if text.getvalue().isascii() else "\ufeff" + text.getvalue()


def written(name: str, write: Callable[[Path], object]) -> bytes:
    """Returns what an export writes, by way of a folder outside the workspace."""
    with TemporaryDirectory() as scratch:
        write(path := Path(scratch, name))
        return path.read_bytes()


def labelled_geojson(text: str, caveats: Sequence[str], about: Mapping[str, str]) -> str:
    labels = {**about, **({"approximation": " ".join(caveats)} if caveats else {})}
    return json.dumps(labels | json.loads(text))
