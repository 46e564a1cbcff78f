import bz2
import gzip
import json
import lzma

import pytest
from hypothesis import given
from hypothesis import strategies as st

from engine.errors import InputError
from engine.formats import read_state
from engine.formats.io import limits
from tests.formats import made_up

PACKERS = pytest.mark.parametrize("pack", [gzip.compress, bz2.compress, lzma.compress])


@PACKERS
def test_unpacking_stops_at_the_limit(tmp_path, monkeypatch, pack):
    (tmp_path / "file").write_bytes(pack(b"{" + b" " * 5000))
    assert len(limits.read_unpacked(tmp_path / "file")) == 5001
    monkeypatch.setattr(limits, "MAX_UNPACKED_BYTES", 5000)
    with pytest.raises(InputError, match="more than 5,000 bytes when unpacked"):
        read_state(tmp_path / "file")


@pytest.mark.parametrize("form", ["zip", "shp", "gpkg", "parquet", "bendl", "rds", "geojson"])
def test_every_format_keeps_to_the_limit(tmp_path, monkeypatch, form):
    path = made_up.write(made_up.precincts(), tmp_path, form)
    monkeypatch.setattr(limits, "MAX_UNPACKED_BYTES", 1000)
    with pytest.raises(InputError, match="which is the limit"):
        read_state(path, districts=2)


def test_a_truncated_stream_gives_what_it_has(tmp_path):
    lines = [b"%d\n" % number**3 for number in range(5000)]
    (tmp_path / "file").write_bytes(gzip.compress(b"".join(lines))[:-1000])
    read = []
    with pytest.raises(limits.TruncatedError), limits.open_unpacked(tmp_path / "file") as (content, _):
        read.extend(limits.lines(content, "file"))
    assert len(read) > 4500 and read == lines[: len(read)]


def test_uploads_and_crowded_zips(tmp_path, monkeypatch):
    with pytest.raises(InputError, match="big is 3 GiB, over the upload limit of 2 GiB"):
        limits.check_upload("big", 3 << 30)
    monkeypatch.setattr(limits, "MAX_ZIP_MEMBERS", 2)
    with pytest.raises(InputError, match="holds 3 files"):
        read_state(made_up.zipped(tmp_path / "a.zip", dict.fromkeys("abc", b"")))


@given(st.integers(limits.MAX_NESTING - 2, limits.MAX_NESTING + 2), st.text('[]{}"\\x'))
def test_nesting_ignores_brackets_in_text(depth, text):
    value = text
    for level in range(depth):
        value = [text, value] if level % 2 else {text: value}
    try:
        limits.check_nesting(json.dumps(value).encode(), "file")
    except InputError:
        assert depth > limits.MAX_NESTING
    else:
        assert depth <= limits.MAX_NESTING
