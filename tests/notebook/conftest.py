import pytest

import districtionary as dy


@pytest.fixture
def town(workspace):
    return dy.open_state("town", workspace=workspace.folder)
