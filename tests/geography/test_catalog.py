import csv

from engine.geography.state_catalog import catalog


def test_fifty_states_share_the_435_seats():
    assert len(catalog()) == len({entry.name for entry in catalog().values()}) == 50
    assert sum(entry.seats for entry in catalog().values()) == 435


def test_addresses_are_pinned_to_commits():
    entry = catalog()["CT"]
    assert entry.name == "Connecticut"
    assert entry.precincts.url.endswith("3506515a75e99bd2/2020_VTD/CT/Geojson_CT.v06.zip")
    assert entry.enacted.url.endswith("da914f0b39a886c/data-in/tiger/09/tl_2022_09_cd118.zip")


def test_catalog_agrees_with_the_reference_table(real_data):
    for row in csv.DictReader((real_data / "state_catalog.csv").read_text().splitlines()):
        entry = catalog()[row["state"]]
        assert (entry.fips, entry.seats) == (row["fips"], int(row["seats"]))
        for kind, file in zip(("precincts", "enacted"), entry.files, strict=True):
            assert (file.git_blob, file.sha256 or "") == (row[f"{kind}_git_blob"], row[f"{kind}_sha256"])
