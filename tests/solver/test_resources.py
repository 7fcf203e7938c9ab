"""The memory and the threads of a continuation."""

import tracemalloc

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from threadpoolctl import ThreadpoolController

import maxentaux as mx
from maxentaux.solver import resources
from maxentaux.solver.resources import one_thread
from tests.known import SCALAR, complex_noise, matsubara_frequencies

# ────────────────────────────────────────
# Input that is too large is refused before the work.


@pytest.fixture
def small_machine(monkeypatch, forbid_solving):
    monkeypatch.setattr(resources, "memory_there_is", lambda: 0.3e9)
    forbid_solving()


def bands(size, count):
    level = complex_noise((size, size), 0)
    z = 1j * matsubara_frequencies(10, count)[:, None, None] + 0.5j
    return np.linalg.inv(z * np.eye(size) - (level + level.conj().T) / size)


def test_too_many_points(small_machine):
    with pytest.raises(mx.InputError, match=r"500,000 points needs about 0\.5 GB.* 0\.3 GB.*--max-points"):
        mx.maxent(mx.MatsubaraData(bands(1, 500_000)[:, 0, 0], 10))


def test_the_check_of_parity_needs_more_for_each_point(small_machine):
    g = mx.MatsubaraData(bands(1, 10_000)[:, 0, 0], 10)
    with pytest.raises(mx.InputError, match=r"10,000 points needs about 0\.4 GB"):
        mx.maxent(mx.nambu(g, abs(g.values) ** 2 / 10))


def test_too_large_a_matrix(small_machine):
    with pytest.raises(mx.InputError, match=r"256×256 matrix needs about .* one at a time"):
        mx.maxent(mx.MatsubaraData(bands(256, 8), 10))


def test_too_large_a_block(small_machine):
    values = bands(14, 20) + bands(14, 20).swapaxes(1, 2)[:, ::-1, ::-1] + bands(14, 20).swapaxes(1, 2) / 2
    with pytest.raises(mx.InputError, match=r"full 14×14 block needs about .*auxiliary"):
        mx.maxent(mx.MatsubaraData(values, 10, error=1e-5))


def test_the_estimate_for_many_points_is_near_what_is_allocated():
    frequencies = matsubara_frequencies(20, 20_000)
    data = mx.MatsubaraData(1 / (1j * frequencies - 0.3 + 1j) + 1e-4 * complex_noise(20_000, 0), 20)
    mx.maxent(SCALAR.data("frequency"))  # imports
    tracemalloc.start()
    mx.maxent(data)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert 0.5 < peak / (2 * 20_000 * resources.PER_ROW) < 1.5


def test_this_machine_tells_its_memory():
    assert 1e8 < resources.memory_there_is() < 1e14


BLAS = ThreadpoolController().select(user_api="blas")
needs_blas = pytest.mark.skipif(not BLAS.info(), reason="needs a BLAS whose threads can be set")


def fewest_threads():
    """NumPy and SciPy may each bring a BLAS."""
    return min(library["num_threads"] for library in BLAS.info())


@given(st.permutations(range(4)))
@needs_blas
def test_overlapping_calls_hold_the_limit_until_the_last_one_ends(order):
    with BLAS.limit(limits=2):
        calls = [one_thread() for _ in order]
        for call in calls:
            call.__enter__()
        meanwhile = []
        for index in order:
            meanwhile.append(fewest_threads())
            calls[index].__exit__(None, None, None)
        assert meanwhile == [1, 1, 1, 1]
        assert fewest_threads() == 2


@needs_blas
def test_an_interruption_lifts_the_limit():
    with BLAS.limit(limits=2):
        with pytest.raises(KeyboardInterrupt), one_thread():
            raise KeyboardInterrupt
        assert fewest_threads() == 2
