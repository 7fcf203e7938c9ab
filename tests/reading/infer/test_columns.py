"""The roles of columns that have no titles."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import maxentaux as mx
from maxentaux.reading.load import load_job
from tests.reading import poles
from tests.reading.poles import BETA, save, usable_functions

OMEGA, TAU = poles.frequencies(), np.linspace(0, BETA, 41)
G = poles.g_iw(OMEGA)
RE_ERR, IM_ERR = 1e-4 / (1 + OMEGA), np.full(40, 3e-4)
COLUMNS = {"x": OMEGA, "re": G.real, "im": G.imag, "re_err": RE_ERR, "im_err": IM_ERR, "err": IM_ERR}


@pytest.fixture
def path(tmp_path):
    return tmp_path / "g.dat"


@pytest.mark.parametrize(
    ("roles", "error"),
    [
        ("x,re,im,re_err,im_err", RE_ERR + 1j * IM_ERR),
        ("x,re,re_err,im,im_err", RE_ERR + 1j * IM_ERR),
        ("x,re,im,err", IM_ERR),
    ],
)
def test_orders_of_errors_are_told_apart(path, roles, error):
    data = mx.load(save(path, *(COLUMNS[role] for role in roles.split(","))))
    np.testing.assert_allclose(data.values, G)
    np.testing.assert_allclose(data.error, error)
    assert f"The columns were read as {roles}." in data.notes


def test_five_columns_that_fit_both_orders(path):
    real, imaginary = 1 / (1 + OMEGA**2), 1e-3 / (1 + OMEGA**2)
    save(path, OMEGA, real, imaginary, RE_ERR, IM_ERR)
    with pytest.raises(mx.InputError, match=r"two orders.*--columns"):
        mx.load(path)
    np.testing.assert_allclose(mx.load(path, columns="x,re,im,re_err,im_err").values, real + 1j * imaginary)
    save(path, OMEGA, real, RE_ERR, imaginary, IM_ERR, header="w_n ReF ReF_err ImF ImF_err")
    np.testing.assert_allclose(mx.load(path).values, real + 1j * imaginary)


@pytest.mark.parametrize("header", ["w ImG ReG", "omega_n  Im G  Re G", "wn imag real"])
def test_header_gives_the_order(path, header):
    np.testing.assert_allclose(mx.load(save(path, OMEGA, G.imag, G.real, header=header)).values, G)


def test_header_gives_the_axis_in_any_column(path):
    data = mx.load(save(path, IM_ERR, G.imag, G.real, OMEGA, header="error Im Re w_n\n(eV) (eV) (eV) (eV)"))
    np.testing.assert_allclose([data.points, data.values, data.error], [OMEGA, G, IM_ERR])


def test_columns_by_number_skip_bad_ones(path):
    save(path, np.nan * OMEGA, G.imag, OMEGA, G.real)
    np.testing.assert_allclose(mx.load(path, columns="x=3,re=4,im=2").values, G)
    np.testing.assert_allclose(mx.load(path, columns=["skip", "im", "x", "re"]).values, G)


@pytest.mark.parametrize(
    ("columns", "message"), [("x,real", "roles are"), ("x,re=9", "column 9"), ("x,err", "no values")]
)
def test_bad_columns_option(path, columns, message):
    with pytest.raises(mx.InputError, match=message):
        mx.load(save(path, OMEGA, G.real, G.imag), columns=columns)


def test_small_positive_imaginary_part_of_a_boson_is_no_error(path):
    nu = poles.frequencies(beta=1000, bosonic=True)
    chi = 3 / (3 - 1j * nu) + 1e-6j
    np.testing.assert_allclose(mx.load(save(path, nu, chi.real, chi.imag)).values, chi)


def test_imaginary_part_alone(path):
    g = poles.g_iw(OMEGA, np.array([-1.0, 1.0]), np.array([0.5, 0.5]))
    np.testing.assert_allclose(mx.load(save(path, OMEGA, g.imag, IM_ERR)).values, g, atol=1e-15)


def test_row_numbers_rows_for_columns_and_complex_frequencies(path):
    np.testing.assert_allclose(mx.load(save(path, np.arange(1, 41), OMEGA, G.real, G.imag)).values, G)
    np.testing.assert_allclose(mx.load(save(path, 1j * OMEGA, G)).values, G)
    np.testing.assert_allclose(mx.load(save(path, OMEGA, G)).values, G)
    np.savetxt(path, (OMEGA, G.real, G.imag))
    np.testing.assert_allclose(mx.load(path).values, G)


def test_functions_side_by_side(path):
    others = [poles.g_iw(OMEGA, poles.ENERGIES + shift) for shift in range(4)]
    save(path, OMEGA, *(part for g in others for part in (g.real, g.imag)))
    with pytest.raises(mx.InputError, match=r"(?s)4 functions.*g\.dat:3"):
        mx.load(path)
    for entry, g in zip(usable_functions(path), others, strict=True):
        np.testing.assert_allclose(mx.load(entry.source).values, g)


def test_normal_and_anomalous_side_by_side_in_time(path):
    nambu = poles.g_tau(TAU, **poles.bcs())
    save(path, TAU, nambu[:, 0, 0], nambu[:, 0, 1])
    np.testing.assert_allclose(mx.load(f"{path}:1").values, nambu[:, 0, 1])


def test_matrix_side_by_side(path):
    matrix = poles.g_iw(OMEGA, **poles.bcs(gap=0.3 + 0.4j))
    np.testing.assert_allclose(mx.load(save(path, OMEGA, matrix.reshape(40, 4).view(float))).values, matrix)
    np.testing.assert_allclose(mx.load(path, element=(1, 0)).values, matrix[:, 1, 0])
    matrix = poles.g_tau(TAU, **poles.bcs())
    np.testing.assert_allclose(mx.load(save(path, TAU, -matrix.reshape(41, 4))).values, matrix)


def test_table_of_bins(path):
    bins = poles.g_tau(TAU) + 1e-3 * np.random.default_rng(0).standard_normal((200, 41))
    by_column = mx.load(save(path, TAU, bins.T), bin_axis=1)
    np.savetxt(path, bins)
    for data in (by_column, mx.load(path, bin_axis=0, beta=BETA)):
        np.testing.assert_allclose(data.values, bins.mean(axis=0))
        np.testing.assert_allclose(np.diag(data.covariance), bins.var(axis=0, ddof=1) / 200)


# ────────────────────────────────────────
# Untitled columns: which is the imaginary part, and whether there is one.

FREQUENCIES = poles.frequencies(200)
NU = poles.frequencies(60, bosonic=True)


@settings(max_examples=100)
@given(
    shift=st.sampled_from([-3, -0.5, 0, 1, 4]),
    constant_and_weight=st.sampled_from([(0, 1), (2, 4), (-3, 9), (50, 20)]),
    noise=st.sampled_from([0, 1e-5, 1e-3]),
    im_first=st.booleans(),
    both_signs=st.booleans(),
    seed=st.integers(0, 100),
)
def test_either_order_is_read(tmp_path_factory, shift, constant_and_weight, noise, im_first, both_signs, seed):
    constant, weight = constant_and_weight
    omega = poles.both_signs(200) if both_signs else FREQUENCIES
    exact = constant + weight * poles.g_iw(omega, poles.ENERGIES + shift)
    noisy = exact + noise * np.random.default_rng(seed).standard_normal(2 * len(omega)).view(complex)
    parts = (noisy.imag, noisy.real) if im_first else (noisy.real, noisy.imag)
    data = mx.load(save(tmp_path_factory.mktemp("order") / "g.dat", omega, *parts))
    np.testing.assert_allclose(data.values, exact[-200:], atol=1e-12 + 8 * noise)


@pytest.mark.parametrize("shift", [0, -0.02])
def test_im_first_near_half_filling(path, shift):
    g = poles.g_iw(FREQUENCIES, np.array([-1.0, 1.0]) + shift, np.array([0.5, 0.5]))
    data = mx.load(save(path, FREQUENCIES, g.imag, g.real))
    np.testing.assert_allclose(data.values, g, atol=1e-15)


def test_causality_decides_short_of_the_tail(path):
    g = poles.g_iw(FREQUENCIES[:10], np.array([-9.0, 0.3, 12.0]), np.array([0.8, 0.05, 0.15]))
    np.testing.assert_allclose(mx.load(save(path, FREQUENCIES[:10], g.imag, g.real)).values, g)


@pytest.mark.parametrize("phase", [1, -1, 1j, -1j, np.exp(2j), np.exp(-2.5j)])
def test_anomalous_function_of_a_wide_band_is_kept(path, phase):
    f = phase * 0.3 / np.hypot(FREQUENCIES, 0.3)
    np.testing.assert_allclose(mx.load(save(path, FREQUENCIES, np.real(f), np.imag(f))).values, f)


def test_anomalous_function_follows_the_normal_one(tmp_path):
    matrix = poles.g_iw(FREQUENCIES, **poles.bcs())
    g, f = (save(tmp_path / f"{k}.ed", FREQUENCIES, matrix[:, 0, k].imag, matrix[:, 0, k].real) for k in range(2))
    np.testing.assert_allclose(load_job(g, anomalous=f).data.values, matrix, atol=1e-14)


def test_boson_with_im_first(path):
    chi = 1.5 / (1.5 - 1j * NU)
    np.testing.assert_allclose(mx.load(save(path, NU, chi.imag, chi.real)).values, chi)


@pytest.mark.parametrize("count", [2, 4])
def test_real_susceptibilities_side_by_side(path, count):
    chis = [poles.chi_iw(NU, 1 + index / 10) for index in range(count)]
    entries = usable_functions(save(path, NU, *chis))
    np.testing.assert_allclose([mx.load(entry.source).values for entry in entries], chis)


@pytest.mark.parametrize(("weights", "noise"), [((3, 3, 3, 3), 1e-6), ((9, 1, 3, 9), 0)])
@pytest.mark.parametrize("seed", range(3))
def test_four_self_energies_are_no_matrix(path, weights, noise, seed):
    omega = poles.frequencies(1000)
    growing = noise * omega[:, None] ** 2 * np.random.default_rng(seed).standard_normal((1000, 8))
    sigmas = 2 + np.outer(poles.g_iw(omega), weights)
    assert len(usable_functions(save(path, omega, sigmas.view(float) + growing))) == 4


def test_conjugate_keeps_the_covariance_of_the_parts(path):
    g = poles.g_iw(FREQUENCIES[:10])
    samples = g + 1e-3 * (1 + 2j) * np.random.default_rng(0).standard_normal((50, 10))

    def covariance(values):
        return np.cov(np.hstack([values.real, values.imag]).T)

    save(path, FREQUENCIES[:10], g.real, -g.imag)
    data = mx.load(path, conjugate=True, covariance=covariance(samples.conj()))
    np.testing.assert_allclose(data.values, g)
    np.testing.assert_allclose(data.covariance, covariance(samples))
