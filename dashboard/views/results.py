"""The sampler's stored results: which one is open, its answer, and the list of them all."""

from collections.abc import Callable

from markupsafe import Markup

from dashboard.state.scene import Scene, Stage
from dashboard.text.markup import badge, caveat_badges, choice, command, empty, joined, note, table, tag, tile
from dashboard.text.phrases import terms_in_words
from dashboard.text.probabilities import MEANING, UNCHECKED, chance, chances, measure_in_words, one_in
from dashboard.views.fairness import remedy, unfair
from dashboard.views.pictures import Draw, Picture, Text, given
from engine.messages import Message
from engine.output.sampler_summaries import question_warnings, run_of_its_measure
from engine.stratified.question import Question
from engine.wording import duration
from engine.workspace.result_files import ResultRecord, list_results

_UNCHECKED = "comparability unchecked"
_NO_ESTIMATE = tile("Not converged", "No estimate yet")


def open_result(scene: Scene) -> ResultRecord | None:
    """The chosen result of the open state, else its newest. None while a chosen one is yet to be stored."""
    results = reversed(list_results(scene.library.workspace, scene.choices.state))
    return next((one for one in results if scene.choices.result in (None, one.name)), None)


def given_result(of_words: bool, having: str | None = None) -> Callable[[Draw], Draw]:
    """Passes the open result to a view, unless it is of the other kind or its estimate has no `having` yet."""

    def find(scene: Scene) -> ResultRecord | None:
        record = open_result(scene)
        return record if record and bool(record.run) == of_words and (not having or record.estimate[having]) else None

    return given(find)


def caveats_of(record: ResultRecord) -> dict[str, str]:
    doubts = {"not converged": Message.joined(" ", ["Not converged.", *record.estimate["doubts"]])}
    return dict(record.asked.get("caveats", {})) | ({} if record.estimate["converged"] else doubts)


def unfair_for(scene: Scene, record: ResultRecord) -> dict[str, str]:
    """Warns if the plan is not comparable under the result's measure. Only a run of that measure can tell."""
    if scene.reference is None or not (scene.state.counties or scene.state.graph.measured):
        return {}
    if run := run_of_its_measure(scene.library, record, scene.choices.run):
        opening = f"The run {run.record.name} has this measure. "
        return {name: Message(opening, text) for name, text in unfair(scene, run).items()}
    return {_UNCHECKED: UNCHECKED}


def measure_of(record: ResultRecord) -> str:
    return measure_in_words(record.design.gamma, record.design.iso, record.design.tolerance, record.design.measure)


def answer(scene: Scene) -> Picture:
    if (record := open_result(scene)) is None:
        return Text(body=_nothing_yet(scene))
    estimate, design = record.estimate, record.design
    work = f"The {design.repeats} independent repeats took {duration(record.cpu_seconds)} of processor time"
    headline, finding = _words_answer(record) if record.run else _tail_answer(record)
    notes = [note(finding, kind="good") if estimate["converged"] else note(joined([finding, *estimate["doubts"]], " "))]
    warnings = [] if record.run else question_warnings(scene.state, Question(**record.asked))
    notes += map(note, [*estimate.get("cautions", ()), *warnings])
    if (fairness := unfair_for(scene, record)) and _UNCHECKED not in fairness:
        notes.append(remedy(scene, fairness.values()))
    notes.append(tag("div", f"Measure: {measure_of(record)}. {work}.", kind="muted"))
    low, high = estimate.get("interval") or (None, None)
    return Text(
        title=record.title,
        caption="Each kept word has a chain that is held near it, and EMUS undoes the bias." if record.run else MEANING,
        controls=command("Run another minute", "continue-result", record.name, "quiet"),
        caveats=caveats_of(record) | fairness | ({"may mislead": Message.joined(" ", warnings)} if warnings else {}),
        body=tag("div", headline, tag("div", *notes), kind="verdict"),
        table=lambda: {
            "question": [record.title],
            **({} if record.run else {"probability": [estimate["probability"]], "low": [low], "high": [high]}),
            "converged": [estimate["converged"]],
            **{key: [getattr(design, key)] for key in ("gamma", "iso", "tolerance", "seed", "repeats", "walk")},
            "weights_and_rules": [", ".join(terms_in_words(design.measure))],
            "steps": [record.steps],
        },
    )


def listing(scene: Scene) -> Picture | None:
    results, shown = list_results(scene.library.workspace, scene.choices.state), open_result(scene)
    rows = [
        [
            tag("b", one.title) if shown and one.name == shown.name else choice(one.title, result=one.name),
            f"{measure_of(one)}, seed {one.design.seed}, walk {one.design.walk}",
            joined([_in_brief(one), *caveat_badges(unfair_for(scene, one))], " "),
            command("Delete", "delete-result", one.name),
        ]
        for one in sorted(results, key=lambda one: (one.title, one.name))  # An order that running jobs do not change.
    ]
    return Text(body=table(["Question", "Measure", "Answer", ""], rows, "inventory")) if rows else None


def _nothing_yet(scene: Scene) -> Markup:
    if scene.choices.result:
        return empty(
            "This result is not stored yet. If its job is running, it appears here in a few seconds, or in a minute "
            "if the engine has to be compiled first.",
            choice("Show the others", "quiet", result=None),
        )
    can_compare = scene.reach >= Stage.RUN and scene.reference is not None
    return empty(
        "When no sampled plan is as extreme as the one in question, is it one in a hundred thousand or one in a "
        f"billion? Ask below{', or click “How rare is this?” in Outcomes' if can_compare else ''}.",
        choice("Go to Outcomes", "button", tab="outcomes") if can_compare else None,
    )


def _tail_answer(record: ResultRecord) -> tuple[Markup, Markup]:
    """Returns the headline figure and the sentence beside it."""
    probability, interval = record.estimate["probability"], record.estimate["interval"]
    if probability is not None:
        headline = tile(chance(probability), f"{one_in(probability)} plans" if probability < 0.1 else "Probability")
        return headline, tag("b", "95% interval") + f" {chances(*interval)}. The repeats agree."
    bound = f" The probability is at most {chance(interval[1], 1)}, judging by a milder threshold." if interval else ""
    return _NO_ESTIMATE, tag("b", "No estimate can be given.") + bound


def _words_answer(record: ResultRecord) -> tuple[Markup, Markup]:
    if record.estimate["converged"]:
        return tile("Converged", "Word strata"), Markup("The strata overlap, and the repeats agree.")
    return _NO_ESTIMATE, tag("b", "No weights can be given.")


def _in_brief(record: ResultRecord) -> object:
    if not record.estimate["converged"]:
        return badge("not converged", "caution")
    return "converged" if record.run else chance(record.estimate["probability"])
