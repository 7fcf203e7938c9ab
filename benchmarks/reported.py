"""Whether the errors hold for every number of a report, against the same number of the exact spectrum.

    python -m benchmarks.reported [FAMILY …] [--first 2000] [--count 150]

The exact spectrum goes through the same formulas, which the tests check against quadrature.
"""

import argparse
from collections import defaultdict
from functools import partial

import numpy as np

import maxentaux as mx
from benchmarks import interacting, models, monte_carlo, solvers
from benchmarks.harness import in_parallel, print_header, print_row
from maxentaux.models.model import exact_spectrum
from maxentaux.report.analysis import Analysis, Presentation

PHONONS = np.linspace(0.05, 2, 96)
# The gap edge is sharp, and the tails are long.
ELIASHBERG_OMEGA = 0.3 * np.sinh(np.linspace(-5, 5, 1500))


def of_case(case, kind):
    points = mx.MatsubaraData(np.ones((4, *case.exact.shape[1:])), case.data.beta, statistics=case.data.statistics)
    return monte_carlo.continued(case), exact_spectrum(models.OMEGA, case.exact, points, case.constant), kind


def interacting_model(index):
    case = interacting.case(index)
    return of_case(case, "nambu" if case.paired else "plain")


def currents(index):
    return of_case(solvers.currents(np.random.default_rng(index)), "transport")


def with_heat_current(spectrum, mean, spread):
    """For carriers whose energies have this mean and standard deviation."""
    return spectrum[:, None, None] * np.array([[1, mean], [mean, mean**2 + spread**2]])


def drude_peak(index):
    """Its half-width is from T/10 to 20T, beside a broad background of other carriers."""
    rng = np.random.default_rng(index)
    beta = rng.choice([5, 10, 20])
    omega = np.sinh(np.linspace(-9, 9, 1501)) / (50 * beta)
    rate = 10 ** rng.uniform(-1, 1.3) / beta
    peak = rng.uniform(0.1, 1) * rate / np.pi / (omega**2 + rate**2) * np.exp(-((omega / 4) ** 2))
    background = rng.uniform(0, 0.3) * np.exp(-(((omega**2 - rng.uniform(0, 4)) / 4) ** 2))
    spectrum = with_heat_current(peak, rng.uniform(-2, 2) / beta, 1.8 / beta)
    spectrum += with_heat_current(background, rng.uniform(-0.5, 0.5), 0.5)
    exact = exact_spectrum(omega, spectrum, mx.MatsubaraData(np.ones((80, 2, 2)), beta, statistics="boson"))

    scale = np.sqrt(exact.data.values[0].real.diagonal())
    error = 10 ** rng.uniform(-5, -2.5) * np.outer(scale, scale) * np.ones((80, 1, 1))
    values = exact.data.values.real + error * rng.standard_normal((80, 3))[:, [[0, 1], [1, 2]]]
    return mx.maxent(mx.MatsubaraData(values, beta, error=error, statistics="boson")), exact, "transport"


def superconductor(index, *, self_energy):
    """Eliashberg theory for one to three phonon peaks, at a noise of 1e-6 to 1e-3."""
    rng = np.random.default_rng(index)
    centres, widths, heights = rng.uniform([0.5, 0.08, 0.3], [1.5, 0.25, 1], (rng.integers(1, 4), 3)).T
    a2f = np.exp(-(((PHONONS[:, None] - centres) / widths) ** 2)) @ heights * np.minimum(2 * PHONONS, 1) ** 2
    a2f *= rng.uniform(0.8, 2.2) / (2 * np.trapezoid(a2f / PHONONS, PHONONS))
    beta = 1 / (rng.uniform(0.3, 0.9) * mx.models.critical_temperature(PHONONS, a2f))
    solution = mx.models.solve_eliashberg(PHONONS, a2f, beta)
    level = rng.choice([0, rng.uniform(0, 0.5)])

    z, delta = solution.retarded(ELIASHBERG_OMEGA)
    omega = ELIASHBERG_OMEGA[:, None, None]
    sigma = omega * (1 - z[:, None, None]) * np.eye(2) + (z * delta)[:, None, None] * np.eye(2)[::-1]
    bare = (omega + 0.01j) * np.eye(2) - np.diag([level, -level])  # damped, so that the grid resolves every peak
    retarded = sigma if self_energy else np.linalg.inv(bare - sigma)
    points = mx.MatsubaraData(np.ones((200, 2, 2)), beta)
    exact = exact_spectrum(ELIASHBERG_OMEGA, -retarded.imag / np.pi, points, np.zeros((2, 2)) if self_energy else None)

    noise = 10 ** rng.uniform(-6, -3) * models.white_noise(rng, (2, 200))
    normal, anomalous = exact.data.values[:, 0].T + noise
    data = mx.nambu(mx.MatsubaraData(normal, beta), anomalous)
    return mx.self_energy(data) if self_energy else mx.maxent(data), exact, "nambu"


FAMILIES = {
    "interacting models": interacting_model,
    "currents": currents,
    "Drude peaks": drude_peak,
    "Eliashberg G": partial(superconductor, self_energy=False),
    "Eliashberg Σ": partial(superconductor, self_energy=True),
}


def misses(family, index):
    """In σ, by the name of each number that both reports have. A lower limit either holds, or is infinitely wrong."""
    *spectra, kind = FAMILIES[family](index)
    found, exact = (Analysis(spectrum, Presentation(kind=kind)).columns for spectrum in spectra)
    result = {}
    for name in found.keys() & exact.keys():
        if found[name].lower is not None:
            result[f"{name}, lower limit"] = 0.0 if found[name].lower <= exact[name].value else np.inf
        elif np.isfinite(found[name].error):  # an infinite one cannot miss
            result[name] = abs(found[name].value - exact[name].value) / found[name].error
    return dict(sorted(result.items()))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("families", nargs="*", default=list(FAMILIES))
    parser.add_argument("--first", type=int, default=2000)
    parser.add_argument("--count", type=int, default=150)
    arguments = parser.parse_args()
    print_header("family", "number", "cases", "within 2σ", "median miss", "beyond 5σ", "worst", "in case")
    for family in arguments.families:
        indices = range(arguments.first, arguments.first + arguments.count)
        by_name = defaultdict(dict)
        for index, result in zip(indices, in_parallel(partial(misses, family), indices), strict=True):
            for name, miss in result.items():
                by_name[name][index] = miss
        for name, by_index in by_name.items():
            own = np.array(list(by_index.values()))
            cells = f"{np.mean(own < 2):.2f}", f"{np.median(own):.2f}", np.sum(own > 5), f"{own.max():.1f}"
            print_row(family, name, len(own), *cells, max(by_index, key=by_index.get))


if __name__ == "__main__":
    main()
