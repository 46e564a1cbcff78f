"""Whatever is done to a valid file, reading it gives plans or a message."""

import faulthandler
import gzip
import lzma
import os
import random
import sys
from contextlib import suppress

import binary_ensemble
import pytest

from engine.errors import InputError
from engine.formats.ensembles.opening import inspect_ensemble_file
from engine.formats.io import limits
from tests.ensembles.samples import FORMS, PLANS, STATE, atlas_text, read, redist_bytes, saved, written
from tests.ensembles.test_order import ORDER_FILES

pytestmark = pytest.mark.slow

ROUNDS = int(os.environ.get("DISTRICTIONARY_MUTATIONS", 25))
SPLINTERS = [b"null", b"[]", b"{}", b'"', b",", b"\n", b"-1", b"1e999", b"9" * 30, b"\0", b"\xff" * 4, b"true", b"\\"]


def mutations(data, seed):
    chance = random.Random(seed)
    for _ in range(ROUNDS):
        changed = bytearray(data)
        for _ in range(chance.choice([1, 1, 2, 5])):
            at = chance.randrange(min(len(changed), chance.choice([200, len(data), len(data)])) + 1)
            span, splinter = chance.choice([1, 2, 8, 100]), chance.choice(SPLINTERS)
            start, stop, new = chance.choice(
                [
                    (at, at + 1, chance.randbytes(1)),
                    (at, at + len(splinter), splinter),
                    (at, at + span, splinter),
                    (at, at + span, b""),
                    (at, at, changed[at : at + span]),
                    (at, len(changed), b""),
                ]
            )
            changed[start:stop] = new
        yield bytes(changed)


@pytest.fixture(autouse=True)
def _a_hang_ends_the_run():
    faulthandler.dump_traceback_later(300 + ROUNDS, exit=True, file=sys.__stderr__)
    yield
    faulthandler.cancel_dump_traceback_later()


def survives(path, **options):
    with suppress(InputError):
        inspect_ensemble_file(path)
    with suppress(InputError):
        plans = read(path, **options)[0]
        assert plans.shape[1] == STATE.graph.precincts and plans.max() == 2


@pytest.mark.parametrize("form", FORMS)
def test_mutated_files(form, tmp_path):
    path = written(form, tmp_path, PLANS[:4])
    for data in mutations(path.read_bytes(), form):
        survives(saved(path, data))


def test_mutations_inside_xben(tmp_path):
    path = written("xben", tmp_path)
    for data in mutations(lzma.decompress(path.read_bytes()), 0):
        survives(saved(path, lzma.compress(data, preset=0)))


def test_mutated_headers_and_weights(tmp_path):
    weights = [0.5, 1.5, 2.5]
    header = {"energies": ["a"], "energy weights": [1], "population bounds": [1, 40000], "levels in graph": ["GEOID"]}
    attributes = {"wgt": PLANS[0, 20:23] + weights, "prec_pop": STATE.graph.population}
    for valid in (
        atlas_text(PLANS[:3], weights=weights, **header).encode(),
        redist_bytes(PLANS[:3], ["a", "", ""], **attributes),
    ):
        for data in mutations(valid, 0):
            survives(saved(tmp_path / "plans", data), weights="plain")


@pytest.mark.parametrize("kind", ORDER_FILES)
def test_mutated_order_files(kind, tmp_path):
    ORDER_FILES[kind](order := tmp_path / "order")
    path = written("ben", tmp_path)
    for data in mutations(order.read_bytes(), kind):
        survives(path, order=saved(order, data))


def test_a_rust_panic_becomes_a_message(tmp_path, monkeypatch):
    def panic(*arguments):
        raise type("PanicException", (BaseException,), {})("index out of bounds")

    path = written("ben", tmp_path)
    monkeypatch.setattr(binary_ensemble, "BenDecoder", panic)
    with pytest.raises(InputError, match="damaged"):
        read(path)


def test_a_flipped_bit_in_a_bundle_is_caught(tmp_path):
    path = written("bendl", tmp_path)
    data = bytearray(path.read_bytes())
    data[data.index(b"BEN FILE") + 20] ^= 1
    with pytest.raises(InputError, match="damaged"):
        read(saved(path, bytes(data)))


@pytest.mark.parametrize(
    ("limit", "form"),
    [("MAX_LINE_BYTES", "atlas gz"), ("MAX_STREAMED_BYTES", "atlas gz"), ("MAX_UNPACKED_BYTES", "bendl")],
)
def test_limits(limit, form, tmp_path, monkeypatch):
    path = written(form, tmp_path)
    monkeypatch.setattr(limits, limit, 1000)
    with pytest.raises(InputError, match="limit"):
        read(path)


def test_endless_blank_lines(tmp_path):
    with pytest.raises(InputError, match="blank lines"):
        read(saved(tmp_path / "a.gz", gzip.compress(b"\n" * 3_000_000)))
