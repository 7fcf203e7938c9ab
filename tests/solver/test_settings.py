"""What a user can take out of the solver's hands."""

import numpy as np
import pytest

import maxentaux as mx
from maxentaux.solver.newton import iteration as path
from tests.known import COMPLEX, EVEN, SCALAR, Gaussians, distance

DATA, GRID = SCALAR.data(), np.linspace(-6, 5, 221)
allow_warnings = pytest.mark.filterwarnings("ignore::maxentaux.ContinuationWarning")


@pytest.mark.parametrize("model", [SCALAR, COMPLEX])
@pytest.mark.parametrize(
    "options",
    [
        *({"alpha": rule} for rule in ("kink", "curvature", "historic", "classic", "bryan")),
        *({"entropy": entropy} for entropy in ("shannon", "burg", 3)),
        *({"default_model": name} for name in ("flat", "gaussian")),
        {"preblur": 0.15},
        {"fast": True},
        {"grid": GRID},
    ],
    ids=str,
)
def test_every_choice_finds_the_spectrum(model, options):
    spectrum = mx.maxent(model.data(), **options)
    assert model.distance(spectrum) < 0.35
    assert distance(spectrum, mx.maxent(model.data())) > 1e-4


def test_the_grid_is_the_users():
    np.testing.assert_array_equal(mx.maxent(DATA, grid=GRID).omega, GRID)


def test_an_even_spectrum_on_positive_frequencies_alone():
    spectrum = mx.maxent(EVEN.data(statistics="boson", noise=1e-5), grid=np.linspace(0, 6, 121))
    assert EVEN.distance(spectrum) < 0.15


@allow_warnings
def test_a_fixed_alpha_solves_the_textbook_equation():
    """Stationarity of χ²/2 − αS: α ln(A/D) = Kᵀ(G − KA)/σ², with a flat D of the data's norm."""
    grid = np.linspace(-6, 5, 1101)
    spectrum = mx.maxent(DATA, alpha=1e4, grid=grid, default_model="flat")
    kernel = 1 / (1j * DATA.frequencies[:, None] - grid)
    force = (kernel.conj().T @ (DATA.values - spectrum.retarded(1j * DATA.frequencies))).real / 1e-8
    inner = slice(200, -200)
    np.testing.assert_allclose(np.log(spectrum.values * 11)[inner], force[inner] / 1e4, atol=0.05)
    assert spectrum.fit.alpha == 1e4


def test_the_historic_rule_makes_chi2_the_number_of_data():
    assert mx.maxent(DATA, alpha="historic").fit.chi2 == pytest.approx(1, abs=0.01)


def test_the_rules_come_in_their_known_order():
    classic, automatic, kink = (
        mx.maxent(DATA, alpha=rule, entropy="shannon").fit.alpha for rule in ("classic", "auto", "kink")
    )
    assert classic < automatic < kink


@allow_warnings
@pytest.mark.parametrize("entropy", ["shannon", "burg"])
@pytest.mark.parametrize("model", [SCALAR, COMPLEX])
def test_without_the_data_the_default_model_comes_back(model, entropy):
    other = Gaussians(tuple((weight, -centre, 2 * width) for weight, centre, width in model.terms))
    spectrum = mx.maxent(model.data(), alpha=1e16, entropy=entropy, grid=GRID, default_model=7 * other(GRID))
    assert other.distance(spectrum, span=5) < 0.01


@pytest.mark.parametrize("method", ["matrix", "auxiliary"])
def test_an_earlier_result_as_default_model_helps_noisier_data(method):
    earlier, noisy = mx.maxent(COMPLEX.data(noise=1e-6)), COMPLEX.data(noise=3e-3, seed=1)
    informed = mx.maxent(noisy, method, default_model=earlier)
    assert COMPLEX.distance(informed) < 0.6 * COMPLEX.distance(mx.maxent(noisy, method))


@pytest.mark.parametrize("method", ["matrix", "auxiliary"])
@pytest.mark.parametrize("model", [SCALAR, EVEN, COMPLEX])
def test_a_known_norm_and_moments_hold(model, method):
    moments = [sum(w * c for w, c, _ in model.terms), sum(w * (c**2 + s**2) for w, c, s in model.terms)]
    spectrum = mx.maxent(model.data(noise=3e-3), method, norm=model.weight(), moments=moments)
    for order, known in enumerate([model.weight(), *moments]):
        np.testing.assert_allclose(spectrum.moment(order), known, atol=3e-5)


def test_preblur_bounds_the_sharpness():
    """A sum of Gaussians of width b and weight 1 is nowhere higher than one of them."""
    with pytest.warns(mx.ContinuationWarning):
        spectrum = mx.maxent(Gaussians(((1.0, 1, 0.1),)).data(noise=1e-3), preblur=0.3)
    assert 0.85 < spectrum.values.max() / spectrum.moment(0) * np.sqrt(2 * np.pi) * 0.3 < 1.01


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"defualt_model": "flat"}, "Did you mean 'default_model'"),
        ({"method": "aux"}, "method is 'aux'"),
        ({"alpha": "knik"}, "Did you mean 'kink'"),
        ({"alpha": -1}, "positive number"),
        ({"entropy": 0.5}, "at least 1"),
        ({"grid": [0, 2, 1, 3, 4]}, "ascending"),
        ({"default_model": np.ones(10)}, "needs its frequencies"),
        ({"default_model": -np.ones(221), "grid": GRID}, "not positive"),
        ({"norm": np.eye(2)}, "does not suit"),
        ({"constant": 1j}, "must be real"),
        ({"symmetry": "singlet"}, "needs a Nambu matrix"),
    ],
)
def test_bad_settings_name_their_cause(options, message):
    with pytest.raises(mx.InputError, match=message):
        mx.maxent(DATA, **options)


@pytest.mark.parametrize("options", [{}, {"alpha": 10.0}, {"alpha": "kink"}])
def test_a_solver_that_does_not_converge_says_so(monkeypatch, options):
    for precision in (path.LOOSE, path.TIGHT, path.EXACT):
        monkeypatch.setitem(vars(precision), "steps", 0)
    with pytest.raises(mx.ConvergenceError, match="converge"):
        mx.maxent(DATA, **options)
