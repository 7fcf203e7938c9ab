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


@pytest.fixture
def forbid_solving(monkeypatch):
    """A function, after whose call any continuation fails the test. With `draws`, so do new errors."""

    def forbid(*, draws=False):
        def fail(*_, **__):
            pytest.fail("The solver was called.")

        monkeypatch.setattr("maxentaux.solver.block_solver.BlockSolver.solve", fail)
        if draws:
            monkeypatch.setattr("maxentaux.solver.uncertainty.draws.draw_posterior", fail)

    return forbid
