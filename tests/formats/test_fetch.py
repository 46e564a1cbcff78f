import hashlib
import shutil
from dataclasses import replace

import pytest

from engine.errors import Cancelled, InputError
from engine.formats import fetch_state
from engine.formats.io import downloads
from engine.formats.io.downloads import download_folder
from engine.formats.states.fetch import available_states
from engine.geography.state_catalog import CatalogFile, catalog

PRECINCTS, ENACTED = NAMES = ["Geojson_NH.v06.zip", "tl_2022_33_cd118.zip"]


@pytest.fixture
def stocked(mirror, real_data):
    mirror.files.update({name: (real_data / "states" / name).read_bytes() for name in NAMES})
    return mirror


def cached():
    return sorted(path.name for path in download_folder().glob("*"))


def test_downloads_once_with_progress(stocked, capfd):
    reports = []
    state = fetch_state(" nh", progress=lambda *report: reports.append(report))
    assert (state.title, state.graph.precincts) == ("New Hampshire", 326)
    size = len(stocked.files[PRECINCTS])
    assert (f"Downloading {PRECINCTS}", size, size) in reports
    assert cached() == NAMES and available_states([]) == ["NH"]
    fetch_state("NH")
    assert stocked.requested == NAMES
    assert capfd.readouterr() == ("", "")


def test_downloads_only_what_the_search_folders_lack(stocked, real_data, tmp_path):
    shutil.copy(real_data / "states" / PRECINCTS, tmp_path)
    assert available_states([tmp_path]) == []
    fetch_state("NH", search=[tmp_path / "absent", tmp_path])
    assert stocked.requested == [ENACTED]
    assert available_states([tmp_path]) == ["NH"]


def test_available_states(real_data):
    zipped = sorted(path.name[8:10] for path in (real_data / "states").glob("Geojson_*.zip"))
    assert available_states([real_data / "states"]) == zipped != []


def test_a_damaged_download_is_replaced(stocked):
    download_folder().mkdir()
    (download_folder() / PRECINCTS).write_bytes(b"damaged")
    assert fetch_state("NH").graph.precincts == 326


@pytest.mark.parametrize(
    ("fault", "files", "reason"),
    [
        (None, {}, "answered 404"),
        ("hang up", {}, "could not be reached"),
        ("stall", {}, "took too long"),
        ("cut short", {PRECINCTS: bytes(300_000)}, "broke off"),
        (None, {PRECINCTS: b"<html>Sign in to this network</html>"}, "does not match its checksum"),
    ],
)
def test_a_failed_download_says_what_to_get_and_leaves_nothing(mirror, tmp_path, monkeypatch, fault, files, reason):
    mirror.fault, mirror.files = fault, files
    if fault == "stall":
        monkeypatch.setattr(downloads, "_TIMEOUT_SECONDS", 0.1)
    with pytest.raises(InputError, match=reason) as failure:
        fetch_state("NH", search=[tmp_path / "data"])
    for wanted in (*(f"{mirror.url}/{name}" for name in NAMES), tmp_path / "data", download_folder()):
        assert str(wanted) in str(failure.value)
    assert cached() == []


def test_cancelling_leaves_nothing(mirror):
    def cancel(stage, done, total):
        if done:
            raise Cancelled

    mirror.files[PRECINCTS] = bytes(100_000)
    with pytest.raises(Cancelled):
        fetch_state("NH", progress=cancel)
    assert cached() == []


def test_a_cache_that_cannot_be_written(tmp_path):
    (tmp_path / "cache").write_text("a file in the way")
    with pytest.raises(InputError, match="DISTRICTIONARY_CACHE"):
        fetch_state("NH")


def test_a_given_folder_is_checked_and_never_downloads(mirror, tmp_path):
    with pytest.raises(InputError, match="is not a folder"):
        fetch_state("NH", folder=tmp_path / "absent")
    with pytest.raises(InputError, match=f"(?s){PRECINCTS} is not in.*{ENACTED}"):
        fetch_state("NH", folder=tmp_path)
    (tmp_path / PRECINCTS).write_bytes(b"another version")
    for place in ({"folder": tmp_path}, {"search": [tmp_path]}):
        with pytest.raises(InputError, match=f"{PRECINCTS} does not match its checksum"):
            fetch_state("NH", **place)
    assert mirror.requested == []


def test_both_checksums_count(tmp_path):
    path = tmp_path / "greeting"
    path.write_bytes(b"hello\n")
    file = CatalogFile("greeting", "", "ce013625030ba8dba906f756967f9e9ca394464a", None)  # git hash-object
    assert downloads.is_intact(path, file)
    assert downloads.is_intact(path, replace(file, sha256=hashlib.sha256(b"hello\n").hexdigest()))
    assert not downloads.is_intact(path, replace(file, sha256="0" * 64))
    assert not downloads.is_intact(path, replace(file, git_blob="0" * 40))


def test_without_a_mirror_the_address_is_the_pinned_one(monkeypatch):
    monkeypatch.delenv("DISTRICTIONARY_MIRROR")
    assert downloads.address(catalog()["NH"].enacted) == catalog()["NH"].enacted.url


@pytest.mark.parametrize(
    ("code", "message"),
    [("vt", "Vermont has one seat"), ("DC", "not the postal code"), ("new mexico", "NM for New Mexico")],
)
def test_states_that_cannot_be_fetched(mirror, code, message):
    with pytest.raises(InputError, match=message):
        fetch_state(code)
    assert mirror.requested == []
