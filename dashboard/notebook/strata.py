"""A run's words and strata at one setting."""

from typing import Annotated, Any

import numpy as np
import pandas
import shapely

from dashboard.cli.describe import setting_in_words
from dashboard.notebook.display import progress_shown, summary_html
from dashboard.notebook.frames import frame, with_shapes
from dashboard.notebook.keywords import public, warn
from dashboard.notebook.plots import StrataPlots
from dashboard.operations.plans import WordOrNumber
from dashboard.text.phrases import gap, percent
from engine.analyses.picking import APPROXIMATE, pick_plan
from engine.arrays import Floats, Ints
from engine.errors import InputError
from engine.messages import Message
from engine.output.summaries import strata_summary
from engine.output.tables import letter_features, weights_table
from engine.pipeline import Library, Setting
from engine.progress import Progress
from engine.settings.declarations import Declaration
from engine.wording import plural


class Strata:
    """The words and strata of a run at one setting. Get one from `Run.strata`.

    Attributes:
        z: Each word's weight: its share of the ensemble.
        flux: The matrix F. Row s says how the plans of stratum s also belong to the others.
        spectral_gap: From 0, where the strata fall into pieces, to 1. None for a single stratum.
        words: A row of letters for each word.
        phi: A sparse matrix of how much each plan belongs to each word. None for an evaluated run.
        info: All that `districtionary strata --json` prints.
    """

    def __init__(self, library: Library, run: str, setting: Setting, evaluate: str | None, progress: Progress) -> None:
        self.info: dict[str, Any] = strata_summary(library, run, setting, evaluate, progress)
        analysis = library.analysis(run, setting)
        self._library, self._record, self._setting = library, analysis.ensemble.record, setting
        self._state, self._caveats = analysis.ensemble.state, list(analysis.caveats(setting).values())
        self._alphabet, self._kept = analysis.alphabet(setting), analysis.kept(setting)
        other = evaluate and library.ensemble(evaluate)
        self._strata = analysis.evaluate(setting, other, progress) if other else analysis.strata(setting)
        # Copies, since the originals are in a cache that later results come from.
        self.z: Floats = np.array(self.info["z"])
        self.flux: Floats = np.array(self.info["flux"])
        self.spectral_gap: float | None = self.info["spectral_gap"]
        self.words: Ints = np.array(self.info["words"])
        self.phi: Any = None if self._strata.phi is None else self._strata.phi.copy()
        warn([*self.info["warnings"], *self._findings()])

    @property
    def plot(self) -> StrataPlots:
        """HoloViews figures: `words()`, `letters()`, `flux()` and more."""
        if self.info["evaluated_run"]:
            raise InputError("Plots are of a run's own strata. For another run on them, use run.compare(other).plot.")
        return StrataPlots(
            self._library, {"state": self._record.state, "run": self._record.name, **vars(self._setting)}
        )

    def table(self) -> pandas.DataFrame:
        """Returns a row for each word, with its letters and its weight."""
        return frame(weights_table(self._kept, self._strata), "word", self._caveats).copy()

    def letters(self) -> pandas.DataFrame:
        """Returns a row for each letter, with its precincts. The table is a GeoDataFrame if the state has shapes."""
        state, held = self._state, self._alphabet.letters
        rows = [
            facts
            | {
                "population": int(state.graph.population[inside].sum()),
                "precincts": np.array(state.ids)[inside].tolist(),
            }
            for facts, inside in zip(letter_features(self._alphabet, range(len(held))), held, strict=True)
        ]
        shapes = None if state.shapes is None else [shapely.union_all(state.shapes[inside]) for inside in held]
        return with_shapes(frame(rows, "letter", self._caveats), state, shapes)

    @public()
    def typical(self, word: Annotated[str, Declaration(WordOrNumber(), "A word's number or its letters.")]) -> int:
        """Returns the row in `run.plans` of the word's most typical plan. `run.pick` stores it, and takes filters."""
        if self.info["evaluated_run"]:
            raise InputError("Typical plans are of a run's own strata. Leave out evaluate=.")
        with progress_shown() as progress:
            found = pick_plan(self._library, self._record.name, (), self._setting, word, progress=progress)
        warn([*found.warnings, *([] if found.typical.exact else [f"Approximate: {APPROXIMATE}"])])
        return found.index

    def __repr__(self) -> str:
        approximate = " (approximate)" if self._caveats else ""
        facts = f"{plural(len(self.z), 'word')}, {setting_in_words(self.info)}, spectral gap {gap(self.spectral_gap)}"
        return f"<{self._title()}{approximate}: {facts}>"

    def _repr_html_(self) -> str:
        info = self.info
        facts = {
            "Words": f"{len(self.z):,}, {'fitted' if info['method'] == 'fitted' else 'kept by the cover'}",
            "Setting": setting_in_words(info),
            "Fit": f"{percent(info['fit'])} (one word {percent(info['fit_one_word'])}, "
            f"ceiling {percent(info['fit_ceiling'])})",
            "Sharpness": f"{info['sharpness']:.2f}",
            "Spectral gap": gap(self.spectral_gap),
        }
        return summary_html(self._title(), facts, None, info["warnings"], self._findings())

    @property
    def _state_name(self) -> str:
        return self._record.state

    def _title(self) -> str:
        region, other = self.info["region"], self.info["evaluated_run"]
        return (
            f"Strata of {self._record.name}"
            + (f" in {region['name']}" if region else "")
            + (f", evaluated on {other}" if other else "")
        )

    def _findings(self) -> list[str]:
        return [Message(one["message"], " ", one["advice"]) for one in self.info["findings"]]
