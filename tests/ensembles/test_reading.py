import gzip
import json
import tracemalloc
from dataclasses import asdict

import numpy as np
import pandas
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from engine.errors import Cancelled, InputError
from engine.formats.ensembles import ImportOptions, open_ensemble
from engine.formats.ensembles.opening import inspect_ensemble_file
from tests.ensembles.samples import (
    COLUMNS,
    FORMS,
    IDS,
    PLANS,
    PRECINCTS,
    STATE,
    WITH_IDS,
    atlas_lines,
    atlas_text,
    frame_of,
    graph_file,
    grid_plans,
    grid_state,
    jsonl_text,
    read,
    redist_bytes,
    reordered,
    saved,
    written,
)


@pytest.mark.parametrize("form", FORMS)
def test_every_form_with_burn_in_and_thinning(form, tmp_path):
    path = written(form, tmp_path)
    plans, weights, source = read(path)
    assert np.array_equal(plans, PLANS) and weights is None
    assert ["by position" in warning for warning in source.warnings] == ([] if form in WITH_IDS else [True])
    guess = inspect_ensemble_file(path)
    assert (guess.format, guess.has_ids, guess.weights) == (form.split()[0], form in WITH_IDS, "none")
    assert np.array_equal(read(path, burn_in=2, thin=3, id_column=guess.id_column)[0], PLANS[2::3])
    with pytest.raises(InputError, match=r"12 plans.*--burn-in"):
        read(path, burn_in=12)


@pytest.mark.parametrize("form", FORMS)
@settings(max_examples=4)
@given(st.integers(0, 2**32), st.lists(st.integers(0, 200), min_size=3, max_size=3, unique=True))
def test_row_order_and_labels_change_nothing(form, tmp_path_factory, seed, labels):
    folder = tmp_path_factory.mktemp("shuffled")
    random = np.random.default_rng(seed)
    in_file, in_state = random.permutation(PRECINCTS), random.permutation(PRECINCTS)
    ids = [IDS[at] for at in in_file]
    path = written(form, folder, np.array(labels)[PLANS][:, in_file], ids)
    order = None if form in WITH_IDS else saved(folder / "order.txt", "\n".join(ids))
    plans, _, source = read(path, reordered(STATE, in_state), order=order)
    assert np.array_equal(plans, np.argsort(np.argsort(labels))[PLANS][:, in_state])
    assert not source.warnings


def csv_text(by_plan):
    if by_plan:
        return pandas.DataFrame(PLANS + 1, columns=IDS).to_csv(index=False, lineterminator="\n")
    return frame_of(PLANS + 1).to_csv(index=False, lineterminator="\n")


def relabelled(spell):
    def change(text):
        head, *lines = text.splitlines()
        rows = ([spell(int(cell)) if len(cell) == 1 else cell for cell in line.split(",")] for line in lines)
        return "\n".join([head.replace(",", ";"), *map(";".join, rows)])

    return change


AS_SAVED = {
    "BOM": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "code page": lambda text: ("Plans für Peña\n" + text).encode("cp1252"),
    "old Mac": lambda text: text.replace("\n", "\r"),
    "semicolons": lambda text: "sep=;\n" + text.replace(",", ";"),
    "blank rows": lambda text: "\n" + text.replace("\n", "\n,,,\n\n", 5),
    "title": lambda text: "My plans, March 2024\nSecond line,,,\n\n" + text,
    "spaces": lambda text: text.replace(",", " , "),
    "trailing commas": lambda text: text.replace("\n", ",,\n"),
    "dropped zeros": lambda text: text.replace("091", "91"),
    "gzip": lambda text: gzip.compress(text.encode()),
    "write.csv": lambda text: "".join(f'"{at or ""}",{line}\n' for at, line in enumerate(text.splitlines())),
    "write.table": lambda text: "".join(
        (f'"{at}" ' if at else "") + line.replace(",", " ") + "\n" for at, line in enumerate(text.splitlines())
    ),
    "01": relabelled("0{}".format),
    "1.0": relabelled("{}.0".format),
    "1,0": relabelled("{},0".format),
    "named": relabelled(lambda label: ["East", "north", "WEST"][label - 1]),
}


@pytest.mark.parametrize("by_plan", [False, True])
@pytest.mark.parametrize("way", AS_SAVED)
def test_tables_as_people_save_them(way, by_plan, tmp_path):
    path = saved(tmp_path / "plans.csv", AS_SAVED[way](csv_text(by_plan)))
    assert np.array_equal(read(path, reordered(STATE, np.arange(PRECINCTS)[::-1]))[0], PLANS[:, ::-1])


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_an_atlas_keyed_by_name_in_any_encoding(encoding, tmp_path):
    text = atlas_text(ids=STATE.names).replace("\\\\u00f1", "ñ").replace("\n", "\r\n\r\n")
    assert "Peña" in text
    assert np.array_equal(read(saved(tmp_path / "a.jsonl", text.encode(encoding)))[0], PLANS)


def test_headings_that_r_has_mangled(tmp_path):
    path = saved(tmp_path / "plans.csv", csv_text(True).replace("091", "X091"))
    assert np.array_equal(read(path)[0], PLANS)


def test_columns_that_are_not_plans_are_left_out_and_named(tmp_path):
    frame_of().assign(TOTPOP=STATE.graph.population, County="Kent", Remarks="seen").to_csv(tmp_path / "plans.csv")
    plans, _, source = read(tmp_path / "plans.csv")
    assert np.array_equal(plans, PLANS) and "TOTPOP, County, Remarks" in source.warnings[0]
    pandas.DataFrame(PLANS, columns=IDS).assign(cut_edges=20).to_csv(tmp_path / "plans.csv")
    plans, _, source = read(tmp_path / "plans.csv")
    assert np.array_equal(plans, PLANS) and "cut_edges" in source.warnings[0]
    pandas.DataFrame(PLANS, columns=IDS).assign(**{"099": PLANS[:, 0]}).to_csv(tmp_path / "plans.csv")
    with pytest.raises(InputError, match=r"unknown id \(099\)"):
        read(tmp_path / "plans.csv")


def test_a_json_list_of_plans(tmp_path):
    assert np.array_equal(read(saved(tmp_path / "plans.json", json.dumps(PLANS.tolist())))[0], PLANS)


@pytest.mark.parametrize("form", [form for form in FORMS if form.split()[0] in ("csv", "parquet", "npy")])
@pytest.mark.parametrize("count", [1, 2, PRECINCTS - 1, PRECINCTS, PRECINCTS + 1, 3 * PRECINCTS])
@pytest.mark.parametrize("ids", [IDS, tuple(map(str, range(PRECINCTS)))], ids=["codes", "numbers"])
def test_the_orientation_at_any_size(form, count, ids, tmp_path):
    plans = grid_plans(count)
    assert np.array_equal(read(written(form, tmp_path, plans, ids), grid_state(ids))[0], plans)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (csv_text(False).replace(IDS[5], "099"), rf"unknown id \(099\).*no row for 1 precinct \({IDS[5]}\)"),
        (csv_text(False).replace(IDS[5], IDS[6]), f"more than one row for 1 precinct .{IDS[6]}"),
        (csv_text(False).replace("091", "A"), r"column GEOID.*such as A001.*--order"),
        (csv_text(True).replace("091", "A"), r"headings.*such as A001.*--order"),
        (csv_text(False).replace(f"{IDS[3]},1", f"{IDS[3]},NA"), rf"plan 1 \(column plan0\).*no district.*{IDS[3]}"),
        (csv_text(False).replace(f"{IDS[3]},1", f"{IDS[3]},1.5"), f"no district.*{IDS[3]}"),
        (csv_text(False).replace(f"{IDS[3]},1", f"{IDS[3]},7"), r"4 districts \(1, 2, 3, 7\)"),
        (csv_text(True)[:-9], "line 13 has 68 values"),
        (csv_text(True) * 2, "line 14"),
        (jsonl_text().replace("[0, 0,", "[0,", 1), r"plan 1 \(line 1\) has 71 values.*72 precincts"),
        (jsonl_text().replace("[0, 0,", "[null, [1],", 1), f"no district for 2 precincts .{IDS[0]}"),
        (jsonl_text().replace('"sample": 3}', '"sample": 3'), "Line 3 of plans is not valid JSON"),
        (jsonl_text().replace("assignment", "plan"), 'Line 1.*"assignment"'),
        (atlas_text() * 2, "Line 16.*joined"),
        (atlas_text() + atlas_text().splitlines()[-1].replace(IDS[1], "what"), r"plan 13 \(line 16\).*what"),
        (atlas_text() + atlas_text().splitlines()[-1].replace(IDS[1], IDS[2]), f"{IDS[2]}.*more than once"),
        ("[" * 100_000 + "\n", "nested too deeply"),
        ("", "is empty"),
        (b"PK\3\4", "Unzip it"),
        (bytes(range(256)), "not a text file"),
    ],
    ids=range(20),
)
def test_broken_files_name_the_place(content, message, tmp_path):
    with pytest.raises(InputError, match=message):
        read(saved(tmp_path / "plans", content))


@pytest.mark.parametrize("form", ["atlas", "atlas gz", "jsonl", "jsonl gz", "ben"])
def test_a_truncated_file_gives_its_whole_plans(form, tmp_path):
    plans = grid_plans(300)
    path = written(form, tmp_path, plans)
    whole = path.read_bytes()
    found, _, source = read(saved(path, whole[: len(whole) * 3 // 4 + 1]))
    assert 100 < len(found) < 300 and np.array_equal(found, plans[: len(found)])
    assert "cut short" in source.warnings[0] and f"{len(found)} whole plans" in source.warnings[0]


def test_multiscale_keys(tmp_path):
    counties = [f"C{at // COLUMNS}" for at in range(PRECINCTS)]

    def keyed(plan, precincts):
        for start in range(0, PRECINCTS, COLUMNS):
            if len(set(plan[start : start + COLUMNS])) == 1:
                yield [counties[start]], plan[start]
            else:
                yield from (([counties[at], precincts[at]], plan[at]) for at in range(start, start + COLUMNS))

    levels = {"levels in graph": ["county", "prec"]}
    within = [str(at % COLUMNS) for at in range(PRECINCTS)]
    path = saved(tmp_path / "a.jsonl", atlas_lines([keyed(plan, within) for plan in PLANS.tolist()], **levels))
    order = graph_file(tmp_path / "graph.json", GEOID=IDS, county=counties, prec=within)
    assert np.array_equal(read(path, order=order)[0], PLANS)
    with pytest.raises(InputError, match=r"county, prec.*--order"):
        read(path)

    # Where the finest level is the state's id, a later plan that splits every county shows what is in each.
    plans = np.array([*PLANS, np.arange(PRECINCTS).reshape(COLUMNS, -1).T.ravel() * 3 // PRECINCTS])
    saved(path, atlas_lines([keyed(plan, IDS) for plan in plans.tolist()], **levels))
    assert np.array_equal(read(path)[0], plans)


def test_the_measure_is_only_what_the_header_states(tmp_path):
    assert read(saved(tmp_path / "a", atlas_text()))[2].measure == {}
    header = {"energies": ["get_isoperimetric_score", "get_splits"], "energy weights": ["0.3", 2]}
    source = read(saved(tmp_path / "a", atlas_text(**header)))[2]
    assert source.measure == {"gamma": 0, "iso": 0.3, "other_terms": ["get_splits"]}
    assert "get_splits" in source.warnings[0]


def test_redist_reference_plans_are_not_sampled_plans(tmp_path):
    path = saved(tmp_path / "plans.rds", redist_bytes(titles=["cd_2020", *[""] * 11]))
    plans, _, source = read(path, burn_in=1)
    assert np.array_equal(plans, PLANS[2:])
    assert np.array_equal(source.reference_plans["cd_2020"].assignment, PLANS[0])


def test_memory_does_not_grow_with_the_file(tmp_path):
    def peak(copies):
        path = saved(tmp_path / "plans.jsonl", jsonl_text(grid_plans(500)) * copies)
        tracemalloc.start()
        try:
            assert sum(len(chunk.plans) for chunk in open_ensemble(path, STATE)) == 500 * copies
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    peak(1)
    assert peak(12) < 1.2 * peak(5)


@pytest.mark.parametrize("form", FORMS)
def test_progress_can_cancel(form, tmp_path):
    def cancel(stage, done, total):
        raise Cancelled

    with pytest.raises(Cancelled):
        next(iter(open_ensemble(written(form, tmp_path), STATE, progress=cancel)))


def test_options_are_checked_and_are_json(tmp_path):
    options = ImportOptions(order=tmp_path, burn_in=np.int64(3), tolerance=np.float32(0.5))
    assert ImportOptions(**json.loads(json.dumps(asdict(options)))) == options
    for wrong in ({"thin": 0}, {"burn_in": -1}, {"thin": 1.5}, {"weights": "yes"}, {"tolerance": 5}):
        with pytest.raises(InputError):
            ImportOptions(**wrong)
    with pytest.raises(InputError, match="no column VTD"):
        read(written("csv of precincts", tmp_path), id_column="VTD")
