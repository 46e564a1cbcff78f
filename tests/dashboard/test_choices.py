import pytest
from hypothesis import given
from hypothesis import strategies as st

from dashboard.server.uploads import safe_name
from dashboard.state.choices import KEYS, TABS, Brush, Choices
from dashboard.state.links import decode, encode, to_query
from dashboard.text import phrases as text
from engine.pipeline import Setting

letters, beams = st.integers(1, 500), st.integers(1, 20_000)
etas, temperatures = st.none() | st.floats(1e-5, 2), st.floats(0, 1000)
counts, names = st.integers(1, 99), st.none() | st.text(min_size=1)
choices = st.builds(
    lambda **values: Choices(**values),
    run=st.none() | st.text(min_size=1),
    tab=st.sampled_from(TABS),
    letters=st.none() | letters,
    beam=beams,
    eta=etas,
    temperature=temperatures,
    words=st.none() | counts,
    region=names,
    pinned=st.none()
    | st.builds(Setting, letters, beams, etas, temperatures)
    | st.builds(Setting, letters, temperature=st.none() | temperatures, words=counts, alphabet=names)
    | st.builds(Setting, letters, words=counts, region=st.text(min_size=1), region_districts=st.none() | counts),
    letter=st.none() | st.integers(0, 99),
    word=st.none() | st.sets(st.integers(0, 99), min_size=1).map(sorted).map(tuple),
    brush=st.none() | st.builds(Brush, st.just("median"), st.floats(-1, 0), st.floats(1e-9, 1)),
)


@given(choices)
def test_choices_survive_the_address_bar(chosen):
    changes, rejected = decode(to_query(chosen))
    assert (Choices(**changes).values, rejected) == (chosen.values, [])


@given(st.dictionaries(st.sampled_from(sorted(encode(dict.fromkeys(KEYS)))), st.text("019-_.einfa")))
def test_any_query_gives_a_valid_setting_or_is_rejected(query):
    changes, rejected = decode(query)
    assert {*encode(changes), *rejected} == query.keys()
    assert Choices(**changes).setting.beam >= 1


@pytest.mark.parametrize(
    ("written", "expected"),
    [
        (text.people(1_340_000), "1.34 M"),
        (text.people(999_700), "1.00 M"),
        (text.people(721_189), "721 k"),
        (text.percent(0.9999), ">99.9%"),
        (text.percent(1), "100.0%"),
        (text.percent(1e-7), "<0.1%"),
        (text.gap(1e-9), "<0.001"),
        (text.gap(0.0), "0.000"),
    ],
)
def test_rounding_never_turns_nearly_into_exactly(written, expected):
    assert written == expected


@given(st.text())
def test_an_uploads_name_cannot_leave_its_folder(name):
    assert safe_name(name) not in ("", ".", "..")
    assert not set(safe_name(name)) & set("/\\:\0")


def test_the_election_or_group_keeps_its_released_key():
    assert decode({"measure": "votes:E"}) == ({"share_of": "votes:E"}, [])
    assert to_query(Choices(share_of="votes:E")) == {"measure": "votes:E"}
