"""Poles and precise data, beside SciPy's AAA and adapol; and the gap function of lead, beside Padé.

    python -m benchmarks.poles [families] [lead] [eliashberg] [--first 1000] [--count 5]

Every model is seeded by its index, and is continued at each level of noise. The solver's constants were chosen on
those below 1000, so the default range is unseen. The error is the relative L1 distance of the spectral part of the
function at ω + 0.01i. All programs are told the noise, except in the table for lead.
"""

import argparse
import contextlib
import io
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from functools import reduce
from importlib.util import find_spec

import numpy as np
from scipy.interpolate import AAA
from scipy.special import wofz

import maxentaux as mx
from benchmarks.harness import geometric_mean
from benchmarks.models import band_green, random_weight, white_noise
from benchmarks.special import continued

NOISES = (1e-4, 1e-6, 1e-8, 1e-12, 0)  # relative to the largest value
ABOVE_AXIS = np.arange(-8, 8, 0.01) + 0.01j
HIGHEST_FREQUENCY = 50
# A rational fit stops at one of these multiples of the noise. The best of them counts, which favours it.
TOLERANCES = (4, 10, 100)
ROUNDING = 1e-15
MOST_POLES = 40


@dataclass(frozen=True, kw_only=True)
class Model:
    """Real poles with weights (K, d, d), a scalar continuum given by its Cauchy transform, and Σ∞."""

    beta: float
    positions: np.ndarray
    weights: np.ndarray
    continuum: Callable | None = None
    constant: float | None = None
    statistics: str = "fermion"

    def __call__(self, z):
        kernel = 1 / (z[:, None] - self.positions)
        if self.statistics == "boson":
            kernel = -self.positions * kernel
        values = np.tensordot(kernel, self.weights, 1)
        if self.continuum is not None:
            values = values + self.continuum(z)[:, None, None]
        return values + (self.constant or 0) * np.eye(values.shape[1])


def _beta(rng):
    return float(rng.choice([10, 20, 50]))


def _spread(rng, count):
    """Positions between −4 and 4, no two of which coincide."""
    return (np.arange(count) + rng.uniform(0.15, 0.85, count)) / count * 8 - 4


def _shares(rng, count):
    return rng.dirichlet(np.full(count, 3))[:, None, None]


def discrete_scalars(rng):
    count = rng.integers(2, 7)
    return Model(beta=_beta(rng), positions=_spread(rng, count), weights=_shares(rng, count))


def discrete_matrices(rng):
    """The Green function of a few sites of a Hamiltonian without interaction."""
    size = rng.integers(2, 4)
    count = size + rng.integers(2, 6)
    _, vectors = np.linalg.eigh(random_weight(rng, count, rng.random() < 0.5, count))
    weights = np.einsum("ik,jk->kij", vectors[:size], vectors[:size].conj())
    return Model(beta=_beta(rng), positions=_spread(rng, count), weights=weights)


def hubbard_dimers(rng):
    """By exact diagonalisation. Thermal excitations add poles of every weight down to rounding."""
    lower = np.array([[0, 1], [0, 0]])
    c = [reduce(np.kron, [np.diag([1, -1])] * i + [lower] + [np.eye(2)] * (3 - i)) for i in range(4)]
    n = [each.T @ each for each in c]
    interaction = rng.uniform(2, 5)
    hopping = rng.uniform(0.5, 1) * (c[0].T @ c[1] + c[2].T @ c[3])
    levels = interaction * rng.uniform(-0.7, -0.3, 2)
    local = sum(levels[i] * (n[i] + n[i + 2]) + interaction * n[i] @ n[i + 2] for i in range(2))
    energies, states = np.linalg.eigh(local - hopping - hopping.T)
    beta = _beta(rng)
    boltzmann = np.exp(-beta * (energies - energies[0]))
    thermal = (boltzmann[:, None] + boltzmann) / boltzmann.sum()
    size = rng.integers(1, 3)
    elements = np.array([states.T @ each @ states for each in c[:size]])
    weights = np.einsum("mn,imn,jmn->mnij", thermal, elements, elements).reshape(-1, size, size)
    return Model(beta=beta, positions=(energies - energies[:, None]).ravel(), weights=weights)


def discrete_bosons(rng):
    count = rng.integers(1, 5)
    positions = (_spread(rng, count) + 4) / 2
    weights = _shares(rng, count) / 2
    return Model(
        beta=_beta(rng),
        positions=np.append(positions, -positions),
        weights=np.concatenate([weights, weights]),
        statistics="boson",
    )


def discrete_self_energies(rng):
    count = rng.integers(2, 6)
    weights = rng.uniform(1, 4) * _shares(rng, count)
    return Model(beta=_beta(rng), positions=_spread(rng, count), weights=weights, constant=rng.uniform(0.5, 3))


def _bands(rng, centres, widths):
    """The Cauchy transform of Gaussians, Lorentzians or semicircles, with unit weight in all."""
    shape = [
        lambda u: -1j * np.sqrt(np.pi / 2) * wofz(u / np.sqrt(2)),
        lambda u: 1 / (u + 0.8j),
        lambda u: band_green(u, 2),
    ][rng.integers(3)]
    shares = _shares(rng, len(centres)).ravel()
    return lambda z: shape((z[:, None] - centres) / widths) @ (shares / widths)


def continua(rng):
    count = rng.integers(1, 4)
    bands = _bands(rng, 0.7 * _spread(rng, count), rng.uniform(0.2, 0.8, count))
    return Model(beta=_beta(rng), positions=np.zeros(0), weights=np.zeros((0, 1, 1)), continuum=bands)


def pole_beside_continuum(rng):
    """A state in the gap between two bands."""
    centres = rng.uniform(2, 3, 2) * [-1, 1]
    radii = rng.uniform(0.6, 1.3, 2)
    weight = rng.uniform(0.1, 0.6)

    def bands(z):
        return (1 - weight) * band_green(z[:, None] - centres, radii).mean(1)

    position = rng.uniform(-0.4, 0.4, 1)
    return Model(beta=_beta(rng), positions=position, weights=np.full((1, 1, 1), weight), continuum=bands)


FAMILIES = [
    discrete_scalars,
    discrete_matrices,
    hubbard_dimers,
    discrete_bosons,
    discrete_self_energies,
    continua,
    pole_beside_continuum,
]


def case(family, index, noise):
    """The model, and its data."""
    rng = np.random.default_rng([2028, index])
    model = family(rng)
    orders = np.arange(int(HIGHEST_FREQUENCY * model.beta / (2 * np.pi)))
    frequencies = (2 * orders + (model.statistics == "fermion")) * np.pi / model.beta
    values = model(1j * frequencies)
    error = noise * abs(values).max()
    values = values + error * white_noise(rng, values.shape)
    return model, mx.MatsubaraData(values, model.beta, error=error or None, statistics=model.statistics)


def distance(found, model):
    exact = model(ABOVE_AXIS)
    miss, size = (abs(each - each.conj().swapaxes(1, 2)).sum() for each in (found - exact, exact))
    return miss / size


def ours(model, data):
    return continued(data, constant=None if model.constant is None else "fit")


def _points_for_fit(model, data):
    """Without Σ∞. A discrete spectrum is one rational function on both half planes, so it is given on both."""
    z = 1j * data.frequencies
    values = data.values - (model.constant or 0) * np.eye(data.size)
    if model.continuum is not None:
        return z, values
    return _on_both_half_planes(z, values)


def _on_both_half_planes(z, values):
    is_above = z.imag > 0
    return np.append(z, z[is_above].conj()), np.concatenate([values, values[is_above].conj().swapaxes(1, 2)])


def by_aaa(model, data, tolerance):
    z, values = _points_for_fit(model, data)
    elements = values.reshape(len(z), -1).T
    fits = [AAA(z, each, rtol=tolerance / abs(each).max(), max_terms=MOST_POLES) for each in elements]
    return np.transpose([fit(ABOVE_AXIS) for fit in fits]).reshape(-1, data.size, data.size)


def by_adapol(model, data, tolerance):
    from adapol import approx_freq_aaa

    z, values = _points_for_fit(model, data)
    if model.continuum is not None:  # its poles are real
        z, values = _on_both_half_planes(z, values)
    values = values[z != 0]
    poles, residues, _ = approx_freq_aaa(values, z[z != 0], max_n_poles=MOST_POLES, aaa_tol=tolerance)
    return np.tensordot(1 / (ABOVE_AXIS[:, None] - poles), residues, 1)


def error_of_program(program, model, data, noise):
    """At the best of the tolerances."""
    level = max(noise, ROUNDING) * abs(data.values).max()
    with warnings.catch_warnings(action="ignore"), contextlib.redirect_stdout(io.StringIO()):
        return np.nanmin([distance(program(model, data, factor * level), model) for factor in TOLERANCES])


def misses(spectrum, model):
    """Of each real pole's position and weight from the true ones nearest to it, in standard errors."""
    poles = spectrum.poles
    if poles is None or not len(model.positions):
        return []
    nearest = abs(model.positions[:, None] - poles.positions.value).argmin(1)
    in_errors = []
    for k, position in enumerate(poles.positions.value):
        # Close poles may be merged, and faint ones further away left out.
        own = (nearest == k) & (abs(model.positions - position) < max(0.1, 3 * poles.positions.error[k]))
        weights = model.weights[own]
        traces = np.einsum("kii->k", weights).real
        if not traces.sum():
            in_errors += [np.inf, np.inf]
            continue
        in_errors.append(abs(position - np.average(model.positions[own], weights=traces)) / poles.positions.error[k])
        in_errors.append(abs(poles.weights.value[k] - weights.sum(0))[0, 0] / poles.weights.error[k][0, 0])
    return in_errors


def _header(*names):
    levels = [f"{noise:.0e}" if noise else "none" for noise in NOISES]
    return f"| {' | '.join([*names, *levels])} |\n" + "|---" * (len(names) + len(levels)) + "|"


def families(indices):
    programs = {"AAA": by_aaa, "adapol": by_adapol}
    if find_spec("adapol") is None:
        print("adapol is not installed, and is left out.\n")
        del programs["adapol"]
    print(f"The geometric mean of the error over {len(indices)} models, by noise.\n\n{_header('family', 'program')}")
    coverage = {}
    for family in FAMILIES:
        name = family.__name__.replace("_", " ")
        errors = {program: np.zeros((len(NOISES), len(indices))) for program in ["maxentaux", *programs]}
        in_errors = []
        for level, number in np.ndindex(len(NOISES), len(indices)):
            model, data = case(family, indices[number], NOISES[level])
            spectrum = ours(model, data)
            errors["maxentaux"][level, number] = distance(spectrum.retarded(ABOVE_AXIS), model)
            in_errors += misses(spectrum, model)
            for program, fit in programs.items():
                errors[program][level, number] = error_of_program(fit, model, data, NOISES[level])
        for program, own in errors.items():
            print(f"| {name} | {program} |", *(f"{geometric_mean(each):.1e} |" for each in own), flush=True)
        coverage[name] = np.array(in_errors)

    print("\n| family | positions and weights listed | within 2σ | beyond 5σ |\n" + "|---" * 4 + "|")
    for name, own in coverage.items():
        if len(own):
            print(f"| {name} | {len(own)} | {np.mean(own < 2):.0%} | {np.mean(own > 5):.0%} |")


def pade(points, values, omega):
    """The continued fraction of Vidberg and Serene through all points."""
    terms = values.astype(complex)
    for k in range(1, len(points)):
        terms[k:] = (terms[k - 1] / terms[k:] - 1) / (points[k:] - points[k - 1])
    fraction = 1
    for term, point in zip(terms[:0:-1], points[-2::-1], strict=True):
        fraction = 1 + term * (omega - point) / fraction
    return terms[0] / fraction


def lead(indices):
    solution = mx.models.lead_eliashberg()
    omega = np.linspace(0.5, 6, 111)
    _, exact = solution.retarded(omega)
    print(f"\nLead: the mean error of Δ(ω) from 0.5 to 6 over {len(indices)} seeds, by relative noise of Z and Δ.")
    print(f"\n{_header('frequencies', 'program')}")
    for count in (200, len(solution.frequencies)):
        errors = {"maxentaux": [], "Padé": []}
        for noise in NOISES:
            gaps = []
            for index in indices if noise else indices[:1]:
                scatter = 1 + noise * np.random.default_rng(index).standard_normal((2, count))
                z, delta = np.array([solution.z[:count], solution.delta[:count]]) * scatter
                spectrum = continued(mx.from_eliashberg(z, delta, solution.beta))
                gaps.append([mx.gap_function(spectrum, omega), pade(1j * solution.frequencies[:count], delta, omega)])
            for own, error in zip(errors.values(), abs(np.array(gaps) - exact).mean((0, 2)), strict=True):
                own.append(error)
        for program, own in errors.items():
            print(f"| {count} | {program} |", *(f"{error:.3f} |" for error in own), flush=True)


def eliashberg(indices):
    """Random α²F, with all the frequencies of its solution and no noise."""
    print("\nEliashberg solutions without noise: the relative error of Δ(ω) up to three times the highest phonon.")
    print("\n| T/T_c | maxentaux | Padé | gap edge | worst miss in σ | warned |\n|---|---|---|---|---|---|")
    phonons = np.linspace(0.05, 1, 96)
    omega = np.linspace(0.25, 3, 111)
    for share in (0.2, 0.5, 0.8, 0.95):
        rows = []
        for index in indices:
            rng = np.random.default_rng(index)
            centres, widths, heights = rng.uniform([0.3, 0.04, 0.3], [0.85, 0.12, 1], (rng.integers(1, 4), 3)).T
            a2f = np.exp(-(((phonons[:, None] - centres) / widths) ** 2)) @ heights
            a2f *= rng.uniform(0.7, 2) / (2 * np.trapezoid(a2f / phonons, phonons))
            interaction = {"mu_star": rng.uniform(0.05, 0.15), "cutoff": 6}
            critical = mx.models.critical_temperature(phonons, a2f, **interaction)
            solution = mx.models.solve_eliashberg(phonons, a2f, 1 / (share * critical), **interaction)
            spectrum = continued(mx.from_eliashberg(solution.z, solution.delta, solution.beta))

            exact = solution.retarded(omega)[1]
            gaps = [
                mx.gap_function(spectrum, omega),
                pade(1j * solution.frequencies[:200], solution.delta[:200], omega),
            ]
            edge = mx.gap_edge(spectrum)
            fine = np.linspace(-2, 5, 2801)
            window = np.exp(-(((fine - omega[::10, None]) / 0.15) ** 2) / 2)
            average = mx.gap_function(spectrum, omega[::10], resolution=0.15, with_error=True)
            misses = abs(average.value - window @ solution.retarded(fine)[1] / window.sum(1)) / average.error
            miss = max(misses.max(), abs(edge.value - solution.gap_edge) / edge.error)
            warned = not all(check.passed for check in spectrum.checks)
            errors = abs(np.array(gaps) - exact).mean(1) / abs(exact).mean()
            rows.append([*errors, abs(edge.value / solution.gap_edge - 1) if solution.gap_edge else 0, miss, warned])
        ours, theirs, edges, misses, warned = np.transpose(rows)
        cells = f"{np.median(ours):.3f} | {np.median(theirs):.3f} | {np.median(edges):.2%} | {misses.max():.1f}"
        print(f"| {share} | {cells} | {warned.mean():.0%} |", flush=True)


TABLES = {table.__name__: table for table in (families, lead, eliashberg)}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tables", nargs="*", default=list(TABLES))
    parser.add_argument("--first", type=int, default=1000)
    parser.add_argument("--count", type=int, default=5)
    arguments = parser.parse_args()
    for table in arguments.tables:
        TABLES[table](range(arguments.first, arguments.first + arguments.count))


if __name__ == "__main__":
    main()
