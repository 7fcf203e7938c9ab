"""The interpolated kernel against the kernel itself, and the compression against plain linear algebra."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import maxentaux as mx
from maxentaux.solver.compression.channels import Compressor
from maxentaux.solver.compression.kernel import panels_of
from maxentaux.solver.noise.measurement import measure
from maxentaux.solver.noise.whitening import Noise, Pools

BETA = 40
OMEGA = np.array([-300, -7.3, -0.4, 0, 0.02, 1.1, 55])


def data_on(kind, count, statistics="fermion"):
    values = np.ones(count)
    if kind == "frequencies":
        return mx.MatsubaraData(values + 1j, BETA, error=1e-5, statistics=statistics)
    tau = np.linspace(0, BETA, count)
    if kind == "uneven times":
        tau = np.sort(np.random.default_rng(count).uniform(0, BETA, count))
    return mx.TimeData(values, BETA, tau, error=1e-5, statistics=statistics)


KINDS = st.sampled_from(["frequencies", "times", "uneven times"])


@given(KINDS, st.integers(4, 10_000), st.sampled_from(["fermion", "boson"]))
def test_the_panels_give_the_kernel_to_rounding(kind, count, statistics):
    data = data_on(kind, count, statistics)
    positions, interpolation = panels_of(data)
    exact = data._kernel(OMEGA)
    error = abs(interpolation @ data._kernel(OMEGA, positions) - exact)
    assert np.all(error <= 1e-12 * abs(exact).max(0))
    assert len(positions) < 500


@given(KINDS, st.integers(200, 2000), st.integers(0, 100))
def test_the_pooled_interpolation_is_the_mean_of_its_rows(kind, count, seed):
    data, rng = data_on(kind, count), np.random.default_rng(seed)
    positions, interpolation = panels_of(data)
    counted = np.flatnonzero(rng.random(len(interpolation)) < 0.8)
    pools = Pools.growing(counted, len(counted), two_ends=False)
    factors = rng.uniform(0, 2, len(interpolation))
    pooled = interpolation.pooled(pools, factors) @ data._kernel(OMEGA, positions)
    members = np.split(pools.members, pools.edges[1:-1])
    expected = [(factors[:, None] * data._kernel(OMEGA))[own].mean(0) for own in members]
    np.testing.assert_allclose(pooled, expected, atol=1e-11)


@pytest.mark.parametrize("kind", ["frequencies", "times"])
@pytest.mark.parametrize("parity", [0, 1, -1])
@pytest.mark.parametrize("missing", [0, 0.97])
def test_the_modes_have_unit_noise_and_keep_all_of_a_signal(kind, parity, missing):
    data, rng = data_on(kind, 1501), np.random.default_rng(0)
    omega = np.array([-2.3, 0.4, 1.1])
    signals = (data._kernel(omega) + parity * data._kernel(-omega)) / (1 + abs(parity))
    is_missing = rng.random(len(signals)) < missing
    deviation = np.where(is_missing, np.inf, 1e-5 * rng.uniform(1, 3, len(signals)))
    deviation = np.minimum(deviation, deviation[::-1])  # so that a pair of times weighs as its two rows do
    compressor = Compressor(measure(data, []))
    channel, _ = compressor.channel(Noise(deviation=deviation), parity)

    white = channel.functionals() * np.where(np.isinf(deviation), 0, deviation)
    np.testing.assert_allclose(white @ white.T, np.eye(channel.rank), atol=1e-8)
    compressed = channel.compress(signals)
    np.testing.assert_allclose((compressed**2).sum(0), ((signals.T / deviation) ** 2).sum(1), rtol=1e-9)
    np.testing.assert_allclose(compressor.response(channel.on_skeleton, omega, parity), compressed, atol=0.05)
