from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=25, database=None)
settings.load_profile("seeded")

SHARED = Path(__file__).resolve().parents[2] / "shared"


@pytest.fixture(scope="session")
def shared():
    """The folder of reference material beside the checkout, which is no part of the project."""
    if not SHARED.is_dir():
        pytest.skip("needs the folder of reference data, ../shared")
    return SHARED


@pytest.fixture(scope="session")
def public_data(shared):
    return shared / "public-data"
