"""Fixtures for the third-party files, which are read in place and never committed."""

import gzip
import json
import os
from pathlib import Path

import numpy as np
import pytest

DATA = Path(os.environ.get("DISTRICTIONARY_TEST_DATA") or Path(__file__).parents[2] / "shared" / "data")


@pytest.fixture(scope="session")
def real_data():
    if not (DATA / "states").is_dir():
        pytest.skip("Set DISTRICTIONARY_TEST_DATA to the folder of real test data.")
    return DATA.resolve()


@pytest.fixture(scope="session")
def recom_connecticut(real_data):
    """(plans uint8[2000, 766], population) of a GerryChain run, read without the engine."""
    nodes = json.loads((real_data / "graphs" / "ct_gerrychain.json").read_text())["nodes"]
    with gzip.open(real_data / "ensembles" / "ct_recom.jsonl.gz", "rt") as lines:
        plans = np.array([json.loads(line)["assignment"] for line in lines])
    return (plans - plans.min()).astype(np.uint8), np.array([node["TOTPOP"] for node in nodes])
