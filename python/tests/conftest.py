import os
from pathlib import Path

import boskage
import numpy as np
import pytest


@pytest.fixture(autouse=True)
def scratch(tmp_path):
    """The folder of temporary results."""
    folder = tmp_path / "scratch"
    folder.mkdir()
    boskage.configure(tmp_dir=folder)
    return folder


@pytest.fixture
def rng():
    return np.random.default_rng(1)


@pytest.fixture(scope="session")
def data():
    if "BOSKAGE_DATA" not in os.environ:
        pytest.skip("BOSKAGE_DATA does not name the folder of real data")
    return Path(os.environ["BOSKAGE_DATA"])
