"""A run's letters at any setting: region → dendrogram → alphabet (K) → each plan's distances to the letters."""

from collections.abc import Hashable
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from engine.arrays import Ints
from engine.errors import InputError
from engine.geography.region import Region
from engine.letters import Alphabet, Dendrogram, LetterTree, letter_tree
from engine.letters.examples import example_districts
from engine.measures.adaptation import nearest_examples
from engine.messages import Message, Option
from engine.numerals import probably_percent
from engine.pipeline.cache import ResultCache
from engine.pipeline.ensemble import Ensemble
from engine.pipeline.regions import find_region, regional_dendrogram
from engine.progress import Progress, silent
from engine.settings.rules import Hold
from engine.settings.strata import DEFAULT_BEAM, LETTERS_PER_DISTRICT, Setting
from engine.words import Speller
from engine.words.refitting import refit_letters
from engine.words.spelling import CostTable, Spelling, held_bytes, spell
from engine.workspace import Workspace
from engine.workspace.alphabet_files import AlphabetRecord, alphabet_record, read_alphabet
from engine.workspace.records import subsample_warning

HELD = "held in this run"
_TREE_LETTERS = 400
_WHOLE_STATE = Setting()


def stored_dendrogram(workspace: Workspace, run: Ensemble) -> Dendrogram:
    """Loads the run's dendrogram. It raises if the run is not clustered."""
    name, leaves = run.record.name, run.record.clustered_districts
    return run.cached(("dendrogram", leaves), lambda _: workspace.load_dendrogram(name, leaves))


@dataclass(frozen=True, eq=False)
class Lettering:
    """The stages of `Analysis` that come before words."""

    ensemble: Ensemble
    dendrogram: Dendrogram | None  # of the whole state; a region needs none
    _results: ResultCache
    _beams: ResultCache
    _workspace: Workspace
    _stored: dict[str, AlphabetRecord] = field(default_factory=dict, kw_only=True)
    _regions: dict[str | Path, Region] = field(default_factory=dict, kw_only=True)

    def stored(self, setting: Setting) -> AlphabetRecord | None:
        """Returns the setting's stored alphabet, if any. It is read once, so one analysis never mixes versions."""
        if (name := setting.alphabet) is None:
            return None
        if name not in self._stored:
            self._stored[name] = alphabet_record(self._workspace, self.ensemble.record.name, name)
        return self._stored[name]

    def region(self, setting: Setting) -> Region | None:
        """Returns the setting's region, if any. It is read once for each analysis."""
        if (named := setting.region) is None:
            return None
        if named not in self._regions:
            self._regions[named] = find_region(self._workspace, self.ensemble, named)
        return self._regions[named]

    def focused(self, setting: Setting, run: Ensemble | None = None) -> Ensemble:
        """This run, or another of the state, with only the districts that the setting's words spell."""
        run, region = run or self.ensemble, self.region(setting)
        return run.within(region, region.districts(run.state, setting.region_districts)) if region else run

    def leaves(self, setting: Setting, progress: Progress = silent) -> int:
        """Returns the number of clustered districts. For a region, this does not start the clustering."""
        return len(
            self.dendrogram_of(setting).leaves if setting.region is None else self.focused(setting).pool(progress)
        )

    def caveats(self, setting: Setting) -> dict[str, str]:
        """Returns the caveats to show wherever these letters appear, each as a short label and its explanation."""
        if stored := self.stored(setting):
            return {"adapted alphabet": stored.label}
        if region := self.region(setting):
            found = {"approximate region": region.approximation, HELD: _held_in(self.ensemble, region)}
            return {label: meaning for label, meaning in found.items() if meaning}
        warnings = subsample_warning(self.ensemble.record)
        return {"subsample": warnings[0]} if warnings else {}

    def warnings(self, setting: Setting) -> list[str]:
        """Returns the caveats, with notes on whatever was assumed or left unused in the setting."""
        region, unused = self.region(setting), list[str]()
        if setting.is_fitted and setting.beam != DEFAULT_BEAM:
            unused.append(Message("Fitted words have no beam, so ", Option("beam"), " was not used."))
        if (eta := setting.eta or 0) > 2:  # No plan is more than twice the population from a word.
            unused += [f"η = {eta:g} is beyond every distance. η is a share: for 70%, give 0.7.{probably_percent(eta)}"]
        return [*self.caveats(setting).values(), *(region.notes if region else ()), *unused]

    def alphabet_key(self, setting: Setting) -> Hashable:
        """Returns a cache key that is equal for settings that give the same letters."""
        if stored := self.stored(setting):
            return stored.fingerprint
        cut = self.focused(setting).scope, self.leaves(setting), self.letter_count(setting)
        return self.ensemble.record.fingerprint, *cut, setting.refits_letters

    def letter_count(self, setting: Setting) -> int:
        """Returns the number of letters K, checked against the run. A stored alphabet fixes its own K."""
        if stored := self.stored(setting):
            if setting.letters not in (None, stored.letters):
                cause = f"The alphabet {stored.name!r} has {stored.letters} letters."
                raise InputError(cause, " Leave ", Option("letters"), " out.")
            return stored.letters
        districts, leaves = self.focused(setting).districts, self.leaves(setting)
        count = setting.letters or min(LETTERS_PER_DISTRICT * districts, leaves)
        if not districts <= count <= leaves:
            raise InputError(
                f"Choose from {districts} letters (one a district) to {leaves:,} (one a clustered district), "
                f"not {count:,}."
            )
        return count

    def dendrogram_of(self, setting: Setting, progress: Progress = silent) -> Dendrogram:
        """Returns the dendrogram of the state or of the setting's region. A region is clustered on first use."""
        if (region := self.region(setting)) is None:
            return self.dendrogram or stored_dendrogram(self._workspace, self.ensemble)
        run = self.focused(setting)
        return run.cached("dendrogram", lambda p: regional_dendrogram(self._workspace, run, region, p), progress)

    def tree(self, letters: int = 0, progress: Progress = silent, setting: Setting = _WHOLE_STATE) -> LetterTree:
        """Returns the top of the state's or the region's dendrogram, deep enough for at least `letters` letters."""
        run, leaves = self.focused(setting), self.leaves(setting, progress)
        depth = min(leaves, max(_TREE_LETTERS, 2 * LETTERS_PER_DISTRICT * run.districts, letters))

        def build(progress: Progress) -> LetterTree:
            dendrogram = self.dendrogram_of(setting, progress)
            return letter_tree(run.pool(progress), dendrogram, run.state.graph.population, depth)

        return run.cached(("tree", leaves, depth), build, progress)

    def alphabet(self, setting: Setting, progress: Progress = silent) -> Alphabet:
        """Returns the stored alphabet or the dendrogram's cut at K. For fitted words, the cut is then refitted."""
        count, key = self.letter_count(setting), ("alphabet", self.alphabet_key(setting))
        if stored := self.stored(setting):
            return self.ensemble.cached(key, lambda _: read_alphabet(self._workspace, stored), progress)

        def make(progress: Progress) -> Alphabet:
            cut, run = self.tree(count, progress, setting).alphabet(count), self.ensemble
            if not setting.refits_letters:
                return cut
            return refit_letters(self._speller(setting, cut), run.plans, run.weights, progress)

        return self.ensemble.cached(key, make, progress)

    def letter_examples(self, setting: Setting, letter: int, count: int) -> tuple[Ints, Ints]:
        """Plans of the whole run that hold a district of the letter's cluster, and that district's label."""
        letters, population = self.letter_count(setting), self.ensemble.state.graph.population

        def find(progress: Progress) -> tuple[Ints, Ints]:
            if setting.refits_letters:
                return self._spelled_examples(setting, letter, count, progress)
            pool = self.ensemble.pool(progress)
            if setting.alphabet is not None:
                return nearest_examples(pool, self.alphabet(setting), letter, population, count)
            tree = self.tree(letters, progress)
            return example_districts(pool, self.dendrogram_of(setting), tree, letters, letter, population, count)

        key = ("examples", self.alphabet_key(setting), letter, count)
        plans, labels = self.ensemble.cached(key, lambda progress: np.stack(find(progress)))
        return plans, labels

    def speller(self, setting: Setting, progress: Progress = silent) -> Speller:
        return self._speller(setting, self.alphabet(setting, progress))

    def costs(self, setting: Setting, run: Ensemble | None = None, progress: Progress = silent) -> CostTable:
        """Returns the distances from districts to letters. Only this run's are kept in memory, if there is room."""
        speller, own = self.speller(setting, progress), self.ensemble
        size = held_bytes(len(own.plans), speller)
        if (run and run.record.fingerprint != own.record.fingerprint) or size > self._beams.limit // 4:
            return CostTable(speller, (run or own).plans)

        def hold(progress: Progress) -> Ints | None:
            with self._beams.room_for(size, progress):
                return CostTable.of(speller, own.plans, progress).held

        key = ("costs", own.record.fingerprint, self.alphabet_key(setting))
        return CostTable(speller, own.plans, self._beams.get(key, hold, progress))

    def spelling(self, setting: Setting, run: Ensemble | None = None, progress: Progress = silent) -> Spelling:
        """Returns the best word for each plan of this run, or of another."""
        key = ("spelling", self.alphabet_key(setting))
        return (run or self.ensemble).cached(key, lambda p: spell(self.costs(setting, run, p), p), progress)

    def _speller(self, setting: Setting, alphabet: Alphabet) -> Speller:
        run, width = self.focused(setting), 1 if setting.is_fitted else setting.beam
        population, cap = run.state.graph.population, run.state.distance_cap
        return Speller(alphabet.letters, population, run.districts, cap, width, run.focus)

    def _spelled_examples(self, setting: Setting, letter: int, count: int, progress: Progress) -> tuple[Ints, Ints]:
        """Picks districts that the letter spells, from the nearest one to the median one."""
        spelling = self.spelling(setting, progress=progress)
        plans, places = np.nonzero(spelling.letters == letter)
        order = np.argsort(spelling.distances[plans, places], kind="stable")
        picks = order[np.unique(np.linspace(0, len(order) // 2, count).astype(np.int64))[: len(order)]]
        labels = self.speller(setting, progress).labels(self.ensemble.plans[plans[picks]])
        return plans[picks], labels[np.arange(len(picks)), places[picks]]


def _held_in(run: Ensemble, region: Region) -> str | None:
    """Warns if the run's held districts reach into the region, whose cut is then partly given and not sampled."""
    state, hold = run.state, Hold.of(text) if (text := run.record.measure.get("hold")) else None
    if hold is None or hold.plan not in state.reference_plans:
        return None
    is_held = np.isin(state.reference_plans[hold.plan].assignment, hold.labels(state))
    if not (people := int(state.graph.population[is_held & region.inside].sum())):
        return None
    share = people / region.population(state)
    amount = "All" if share == 1 else "Nearly all" if share > 0.99 else f"{share:.0%}" if share >= 0.01 else "A few"
    return (
        f"{amount} of the people of {region.name} live in districts that this run holds fixed. Every sampled plan "
        "treats them alike, so the run cannot show whether their districts are usual."
    )
