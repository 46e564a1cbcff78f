"""The stored alphabets of the open run, beside the plain cuts of its dendrogram."""

from collections.abc import Callable
from dataclasses import asdict

from dashboard.state.scene import Scene
from dashboard.text.markup import badge, choice, command, empty, joined, table, tag
from dashboard.text.phrases import people, percent
from dashboard.views.compared import compared_records
from dashboard.views.pictures import Picture, Text, columns_of
from engine.analyses.alphabets import COVERAGE_SHARE, alphabet_fits, coverage_radius
from engine.output.tables import Columns
from engine.pipeline import Setting
from engine.workspace.alphabet_files import list_alphabets


def fits(scene: Scene) -> Picture | None:
    if scene.region:  # Stored alphabets describe the whole state.
        return None
    run, library = scene.choices.run or "", scene.library
    stored = {record.name: record for record in list_alphabets(library.workspace, run)}
    others = [record.name for record in compared_records(scene) if record.name != run]
    letters = min(scene.letter_count, scene.analysis.leaves(Setting()))
    shown = [run, *others[-1:]]  # The last has the highest γ. The download has them all.
    found = alphabet_fits(library, run, shown, letters, scene.progress)

    def everything() -> Columns:
        fits = alphabet_fits(library, run, others, letters)
        notes = [stored[fit.alphabet].label if fit.alphabet in stored else "" for fit in fits]
        return columns_of(fits, *asdict(fits[0])) | {"note": notes}

    rows = []
    for name, count in dict.fromkeys((fit.alphabet, fit.letters) for fit in found):
        own = [fit for fit in found if (fit.alphabet, fit.letters) == (name, count)]
        in_use = (name, count) == (scene.choices.alphabet, scene.letter_count)
        label = badge("not a cut", "caution", stored[name].label) if name in stored else None
        rows.append(
            [
                joined([name or "Plain cut", label], " "),
                count,
                *(text for fit in own for text in (people(fit.dispersion), percent(fit.coverage))),
                badge("in use, refitted" if scene.setting.refits_letters else "in use")
                if in_use
                else choice("Use", hint=f"Use {name or 'the plain cut'}", alphabet=name, letters=count),
                command("×", "delete-alphabet", name, "close", f"Delete the alphabet {name}") if name else "",
            ]
        )
    header = [joined([figure, tag("div", name)]) for name in shown for figure in ("Dispersion", "Coverage")]
    radius = coverage_radius(scene.analysis, letters, scene.progress)
    return Text(
        caption="Dispersion is the mean distance, in people, from a district to its nearest letter. Coverage is the "
        f"share of plans with a word within {people(radius)} people. At that distance, the plain cut at K = {letters} "
        f"covers {percent(COVERAGE_SHARE, 0)} of its own run.",
        body=table(["Alphabet", "K", *header, "", ""], rows),
        table=everything,
    )


def of_the_cut(plot: Callable[[Scene], Picture], explains: bool = False) -> Callable[[Scene], Picture | None]:
    """Hides a view of the dendrogram while a stored alphabet is in use, or with `explains` says why it is gone."""

    def view(scene: Scene) -> Picture | None:
        if (stored := scene.analysis.stored(scene.setting)) is None:
            return plot(scene)
        back = choice("Use the plain cut", "button", alphabet=None)
        return Text(body=empty(stored.label, back)) if explains else None

    return view
