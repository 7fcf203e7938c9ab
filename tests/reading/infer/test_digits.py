"""β from a header, checked against the points; times as τ/β; and when the mesh counts as a guess."""

from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given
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


@pytest.mark.parametrize(
    "header",
    ["beta = 12.5", "U=4 BETA=1.25D1, mu=2", "β: 12,5", "beta 12.5", "nf=1.0 T=0.08 t=1", "temperature = 8e-2 eV"],
)
def test_header_gives_indices_their_scale(path, header):
    data = mx.load(save(path, np.arange(40), G.real, G.imag, header=header, encoding="utf-8"))
    np.testing.assert_allclose(data.points, OMEGA)


@pytest.mark.parametrize("header", ["t = 1", "T = 300 K", "U*beta = 4", "beta_mix = 0.5", "beta = 1/0.08", "dT=0.1"])
def test_other_numbers_are_no_beta(path, header):
    with pytest.raises(mx.InputError, match="does not state β"):
        mx.load(save(path, np.arange(40), G.real, G.imag, header=header))


@given(lost=st.integers(2, 45), header=st.sampled_from(["beta = 12.5", "T = 0.08"]))
def test_file_that_lost_its_last_lines(tmp_path_factory, lost, header):
    path = save(tmp_path_factory.mktemp("lost") / "g.dat", TAU[:-lost], poles.g_tau(TAU[:-lost]), header=header)
    with pytest.raises(mx.InputError, match=r"truncated.*--beta"):
        mx.load(path)
    np.testing.assert_allclose(mx.load(path, beta=BETA).points, TAU[:-lost])


def test_short_file_without_a_header_is_refused_or_known_to_be_a_guess(path):
    for lost in range(2, 70):
        save(path, TAU[:-lost], poles.g_tau(TAU[:-lost]))
        with suppress(mx.InputError):
            data = mx.load(path)
            assert (data.axis, data.structure.guessed_mesh) == ("time", True)


@pytest.mark.parametrize("tau", [TAU, TAU[:-1], TAU[:51], BETA * np.sin(np.linspace(0.01, 1.5, 30)) ** 2])
def test_times_that_bear_out_the_header(path, tau):
    data = mx.load(save(path, tau, poles.g_tau(tau), header="beta = 12.5"))
    assert (data.beta, data.structure.guessed_mesh) == (BETA, False)
    np.testing.assert_allclose(data.points, tau)


def test_points_know_beta_better_than_a_rounded_header(path):
    tau = np.linspace(0, 30, 2001)
    assert mx.load(save(path, tau, poles.g_tau(tau, 30), header="T = 0.0333")).beta == 30
    omega = poles.frequencies(beta=30)
    assert mx.load(save(path, omega, G.real, G.imag, header="T = 0.0333")).beta == 30


@pytest.mark.parametrize("columns", [(TAU, poles.g_tau(TAU)), (OMEGA, G.real, G.imag)])
@pytest.mark.parametrize("wrong", [10, 25])
def test_header_that_the_points_contradict(path, columns, wrong):
    with pytest.raises(mx.InputError, match=rf"header states beta = {wrong}, but.*12\.5.*--beta"):
        mx.load(save(path, *columns, header=f"beta = {wrong}"))
    assert mx.load(path, beta=BETA).beta == BETA
    in_other_units = mx.load(save(path, *columns, header=f"T = {1 / wrong}"))
    assert (in_other_units.beta, in_other_units.structure.guessed_mesh) == (BETA, True)
    assert "in the header was not used" in " ".join(in_other_units.notes)


def test_given_beta_against_header_and_times(path):
    with pytest.raises(mx.InputError, match=r"times agree, but beta = 13\.125"):
        mx.load(save(path, TAU, poles.g_tau(TAU), header="beta = 12.5"), beta=1.05 * BETA)


@given(beta=st.sampled_from([0.5, 2.0, 20.0, 100.0]), shift=st.sampled_from([-3, 0, 3]), in_header=st.booleans())
def test_times_in_units_of_beta(tmp_path_factory, beta, shift, in_header):
    fractions = np.linspace(0, 1, 401)
    g = poles.g_tau(beta * fractions, beta, poles.ENERGIES + shift)
    path = save(tmp_path_factory.mktemp("fractions") / "g.dat", fractions, g, header=f"beta={beta}" * in_header)
    data = mx.load(path, beta=None if in_header else beta)
    np.testing.assert_allclose(data.points, beta * fractions)


def test_times_that_only_happen_to_end_at_one(path):
    tau = np.linspace(0, 1, 51)
    for beta in (2, 12.5):
        np.testing.assert_allclose(mx.load(save(path, tau, poles.g_tau(tau, beta)), beta=beta).points, tau)


def test_title_says_that_times_are_fractions(path):
    with pytest.raises(mx.InputError, match=r"τ/β.*--beta"):
        mx.load(save(path, TAU[:51] / BETA, poles.g_tau(TAU[:51]), header="tau/beta G"))
    np.testing.assert_allclose(mx.load(path, beta=BETA).points, TAU[:51])


def test_which_meshes_are_guesses(path):
    def is_guess(*columns, **options):
        return mx.load(save(path, *columns), **options).structure.guessed_mesh

    assert is_guess(TAU, poles.g_tau(TAU))
    assert is_guess(np.arange(101), poles.g_tau(TAU), beta=BETA)
    assert is_guess(np.arange(40), G.real, G.imag, beta=BETA)
    assert not is_guess(TAU, poles.g_tau(TAU), beta=BETA)
    assert not is_guess(np.arange(40), G.real, G.imag, beta=BETA, columns="n,re,im")
    assert not is_guess(OMEGA, G.real, G.imag)
