"""Recognising the axis, β and the statistics from plain columns."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import maxentaux as mx
from tests.reading import poles
from tests.reading.poles import BETA, save

TAU = np.linspace(0, BETA, 101)
OMEGA = poles.frequencies()
G = poles.g_iw(OMEGA)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "g.dat"


@pytest.mark.parametrize("form", ["%.2f", "%.3f", "%.3g", "%.4g", "%.6g"])
@pytest.mark.parametrize("beta", [8.0, 60.0, 1 / 0.07])
def test_rounded_frequencies_are_snapped(path, form, beta):
    omega = poles.frequencies(700, beta)
    g = poles.g_iw(omega)
    data = mx.load(save(path, omega, g.real, g.imag, fmt=[form, "%.15e", "%.15e"]))
    assert data.beta == pytest.approx(beta, rel=1e-12)
    np.testing.assert_allclose(data.points, omega, rtol=1e-12)


@pytest.mark.parametrize(
    "index", [[0, 1, 2, 3, 5, 9, 20, 77, 1500], [-40, -9, -3, -1, 0, 1, 4, 12, 300], [3, 4, 5, 6, 7]]
)
@pytest.mark.parametrize("form", ["%.18e", "%.7g"])
def test_sparse_frequencies(path, index, form):
    omega = (2 * np.array(index) + 1) * np.pi / BETA
    g = poles.g_iw(omega)
    data = mx.load(save(path, omega, g.real, g.imag, fmt=form))
    np.testing.assert_allclose(data.points, np.unique(abs(omega)), rtol=1e-12)
    np.testing.assert_allclose(data.values, poles.g_iw(data.points), rtol=1e-6)


def test_both_signs_are_averaged(path):
    omega = poles.both_signs()
    g = poles.g_iw(omega) + np.where(omega > 0, 1e-3, -1e-3)
    data = mx.load(save(path, omega, g.real, g.imag))
    np.testing.assert_allclose(data.values, G[:20], atol=1e-14)


@pytest.fixture(scope="module")
def scratch(tmp_path_factory):
    return tmp_path_factory.mktemp("mesh") / "g.dat"


@settings(max_examples=200)
@given(
    st.sampled_from(["g_iw", "sigma", "chi_iw", "chi_iw_without_zero", "g_tau", "g_centres", "positive_g", "chi_tau"]),
    st.sampled_from([2.0, 10.0, 37.5, 200.0]),
    st.sampled_from([1e-3, 1.0, 1e3]),
    st.sampled_from([32, 101, 500]),
    st.sampled_from([0, 1e-5, 1e-3]),
    st.booleans(),
    st.integers(0, 1000),
)
def test_kind_is_recognised_in_any_unit(scratch, kind, beta, unit, count, noise, with_errors, seed):
    rng = np.random.default_rng(seed)
    beta, energy = beta / unit, 1.1 * unit
    model = {"energies": poles.ENERGIES * unit * rng.uniform(0.3, 1, 3), "weights": rng.dirichlet(5 * np.ones(3))}
    options, sign = {}, 1
    if kind in ("g_iw", "sigma"):
        x = poles.frequencies(count, beta)
        exact = poles.g_iw(x, **model) if kind == "g_iw" else unit * (1.5 + 3 * unit * poles.g_iw(x, **model))
    elif kind.startswith("chi_iw"):
        x = poles.frequencies(count, beta, bosonic=True)[kind != "chi_iw" :]
        exact = poles.chi_iw(x, energy)
    elif kind == "chi_tau":
        x, options = np.linspace(0, beta, count), {"statistics": "boson"}
        exact = poles.chi_tau(x, beta, energy)
    else:
        x = (np.arange(count) + 0.5) * beta / count if kind == "g_centres" else np.linspace(0, beta, count)
        exact, sign = poles.g_tau(x, beta, **model), -1 if kind == "positive_g" else 1
        options = {"slices": "centres"} if kind == "g_centres" else {}
    sigma = max(noise, 1e-12) * abs(exact).max()
    parts = [exact.real, exact.imag] if np.iscomplexobj(exact) else [sign * exact]
    columns = [part + sigma * rng.standard_normal(len(x)) for part in parts] + [sigma + 0 * x] * with_errors
    data = mx.load(save(scratch, x, *columns), **options)
    assert type(data) is (mx.MatsubaraData if "iw" in kind or kind == "sigma" else mx.TimeData)
    assert (data.statistics, data.error is not None) == ("boson" if "chi" in kind else "fermion", with_errors)
    assert data.beta == pytest.approx(beta, rel=1e-9)
    np.testing.assert_allclose(data.values, exact, atol=8 * sigma, rtol=0)


def test_positive_function_without_the_sum_rule_asks_for_statistics(path):
    with pytest.raises(mx.InputError, match="--statistics"):
        mx.load(save(path, TAU, poles.chi_tau(TAU)))


def test_grid_that_leaves_out_beta(path):
    assert mx.load(save(path, TAU[:-1], poles.g_tau(TAU[:-1]))).beta == pytest.approx(BETA, rel=1e-12)
    data = mx.load(save(path, np.arange(100), poles.g_tau(TAU[:-1])), beta=BETA)
    np.testing.assert_allclose(data.points, TAU[:-1])


def test_steep_ends_on_a_coarse_grid_do_not_move_beta(path):
    tau = np.linspace(0, 200, 30)
    f = poles.g_tau(tau, 200, **poles.bcs(xi=0.8, gap=-0.7))[:, 0, 1]
    assert mx.load(save(path, tau, f)).beta == 200


def test_empty_band_on_bin_centres_is_not_taken_for_frequencies(path):
    centres = (np.arange(50) + 0.5) * BETA / 50
    save(path, centres, poles.g_tau(centres, energies=poles.ENERGIES + 2))
    with pytest.raises(mx.InputError, match="--beta"):
        mx.load(path)
    with pytest.raises(mx.InputError, match="centres of bins"):
        mx.load(path, beta=BETA)


def test_rounded_times_are_snapped(path):
    tau = np.linspace(0, BETA, 300)
    np.testing.assert_allclose(
        mx.load(save(path, tau, poles.g_tau(tau), fmt=["%.3f", "%.12e"])).points, tau, atol=1e-13
    )


@pytest.mark.parametrize("index", [np.arange(40), 2 * np.arange(40) + 1, np.arange(-40, 40)])
def test_index_column(path, index):
    odd = index if np.all(index % 2) else 2 * index + 1
    g = poles.g_iw(odd * np.pi / BETA)
    np.testing.assert_allclose(mx.load(save(path, index, g.real, g.imag), beta=BETA).values, G)


def test_index_from_one_is_ambiguous(path):
    with pytest.raises(mx.InputError, match="skip,re,im"):
        mx.load(save(path, np.arange(1, 41), G.real, G.imag), beta=BETA)
    np.testing.assert_allclose(mx.load(path, beta=BETA, columns="skip,re,im").points, OMEGA)
    np.testing.assert_allclose(mx.load(path, beta=BETA, columns="n,re,im").points, OMEGA + 2 * np.pi / BETA)


@pytest.mark.parametrize(
    ("options", "message"),
    [({"beta": 10}, "belong to beta = 12.5"), ({"statistics": "boson"}, "fermionic"), ({"beta": -1}, "positive")],
)
def test_options_that_contradict_the_file(path, options, message):
    with pytest.raises(mx.InputError, match=message):
        mx.load(save(path, OMEGA, G.real, G.imag), **options)


@pytest.mark.parametrize(
    "omega", [np.linspace(-10, 10, 1001), np.linspace(-8, 8, 400), np.sinh(np.linspace(-3, 3, 50))]
)
def test_real_frequency_spectrum_is_refused(path, omega):
    with pytest.raises(mx.InputError, match=r"[Rr]eal.frequenc"):
        mx.load(save(path, omega, np.exp(-((omega - 1) ** 2))))


@pytest.mark.parametrize(
    ("statistics", "first", "last", "function"),
    [
        ("fermion", -20, 20, poles.g_iw),
        ("boson", -20, 19, lambda nu: 1 / (1.1 - 1j * nu)),
        ("boson", 0, 39, poles.chi_iw),
    ],
)
def test_indices_that_do_not_show_the_statistics_are_refused(tmp_path, statistics, first, last, function):
    index = np.arange(first, last + 1)
    values = function((2 * index + (statistics == "fermion")) * np.pi / BETA)
    path = poles.save(tmp_path / "g.dat", index, values.real, values.imag)
    options = {"beta": BETA, "axis": "frequency", "columns": "n,re,im"}
    with pytest.raises(mx.InputError, match="--statistics"):
        mx.load(path, **options)

    data = mx.load(path, statistics=statistics, **options)
    lowest = poles.frequencies(20, bosonic=statistics == "boson")
    np.testing.assert_allclose(data.points[:20], lowest)
    np.testing.assert_allclose(data.values[:20], function(lowest))
