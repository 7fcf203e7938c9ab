"""Accuracy on what Monte Carlo solvers write, and the honesty of every printed error.

    python -m benchmarks.monte_carlo [--first 3150] [--count 2100]

The solver's constants were chosen on the cases below 3150, so the default range is unseen.
"""

import argparse
import warnings
from collections import defaultdict
from functools import partial
from itertools import pairwise

import numpy as np
from scipy.special import dawsn, expit

import maxentaux as mx
from benchmarks.harness import geometric_mean, in_parallel
from benchmarks.models import CELLS, OMEGA, STEP, gaussian
from benchmarks.solvers import BROADENING, case, form_of, retarded

SHOWN = np.flatnonzero(abs(OMEGA) < 8)[1::3]
WINDOW_EDGES = [-8, -3, -1.5, -0.5, 0.5, 1.5, 3, 8]
LEAST_ERROR = 1e-6  # a weight that a symmetry sets to zero has none


def continued(problem):
    with warnings.catch_warnings(action="ignore", category=mx.ContinuationWarning):
        return mx.maxent(problem.data) if problem.constant is None else mx.self_energy(problem.data)


def distance(spectrum, problem):
    """Relative L1: of A₁₂ for a matrix, and for a self-energy of the Green function that it gives."""
    if problem.constant is None:
        return distance_of_values(problem)(spectrum(OMEGA[SHOWN]).real)
    return distance_of_values(problem)(spectrum.retarded(OMEGA[SHOWN] + 1j * BROADENING))


def distance_of_curve(curve, problem):
    """The same for a spectrum on OMEGA, with the true Σ∞."""
    values = curve if problem.constant is None else problem.constant + retarded(curve)
    return distance_of_values(problem)(values[SHOWN])


def distance_of_values(problem):
    """The same as a function of A, or of a retarded Σ, at the frequencies SHOWN."""
    if problem.constant is None:
        return partial(_relative, exact=problem.exact[SHOWN])
    sigma = problem.constant + retarded(problem.exact)[SHOWN]
    return partial(_through_dyson, bare=problem.bare[SHOWN], exact=(1 / (problem.bare[SHOWN] - sigma)).imag)


def _through_dyson(sigma, bare, exact):
    return _relative((1 / (bare - sigma)).imag, exact)


def _relative(found, exact):
    if exact.ndim == 3:
        found, exact = found[:, 0, 1], exact[:, 0, 1]
    return abs((found - exact).reshape(CELLS, -1).mean(1)).sum() / abs(exact.reshape(CELLS, -1).mean(1)).sum()


def printed_numbers(spectrum, problem):
    """For each quantity, pairs of an estimate and its exact value."""
    weights, beta = problem.exact * STEP, problem.data.beta
    numbers = {
        "windows": [
            (spectrum.weight(low, high), weights[(low < OMEGA) & (high > OMEGA)].sum(0))
            for low, high in pairwise(WINDOW_EDGES)
        ],
        "norm": [(spectrum.weight(), weights.sum(0))],
    }
    if problem.constant is not None:
        numbers["Σ∞"] = [(spectrum.estimate(lambda changed: changed.constant), problem.constant)]
    if problem.constant is not None and problem.model != "mott_insulator":
        u = beta * OMEGA / np.sqrt(2)
        slope = beta**2 * (1 - 2 * u * dawsn(u)) @ weights
        numbers["Z"] = [(mx.quasiparticle_weight(spectrum), 1 / (1 - slope))]
    if problem.paired:
        order = mx.cumulative_order_parameter(spectrum, np.inf, with_error=True)
        numbers["order parameter"] = [(order, expit(beta * OMEGA) @ weights[:, 0, 1])]
        z = 1j * np.pi / beta
        green = np.tensordot(1 / (z - OMEGA), weights, 1)
        numbers["static gap"] = [(mx.gap_function(spectrum, z, with_error=True), 2 * z * green[0, 1] / np.trace(green))]
    if problem.data.statistics == "boson":
        found = mx.transport(spectrum)
        (l11, l12), (_, l22) = np.pi * np.tensordot(gaussian(0, 0.2 / beta), weights, 1)
        numbers["dc coefficients"] = [
            (found.conductivity, l11),
            (found.seebeck, -beta * l12 / l11),
            (found.thermal_conductivity, beta * (l22 - l12**2 / l11)),
        ]
    return numbers


def misses(pairs):
    """In σ; of a matrix, for A₁₁ and A₁₂. An infinite error cannot miss, and does not count."""
    pairs = [(found, true) for found, true in pairs if np.isfinite(found.error).all()]
    ratios = [abs(found.value - true) / np.maximum(found.error, LEAST_ERROR) for found, true in pairs]
    return np.concatenate([np.ravel(ratio)[:2] for ratio in ratios])


def run(index):
    problem = case(index)
    spectrum = continued(problem)
    return {
        "error": distance(spectrum, problem),
        "misses": {name: misses(pairs) for name, pairs in printed_numbers(spectrum, problem).items()},
        "warned": not all(check.passed for check in spectrum.checks),
    }


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--first", type=int, default=3150)
    parser.add_argument("--count", type=int, default=2100)
    arguments = parser.parse_args()
    indices = range(arguments.first, arguments.first + arguments.count)
    results = in_parallel(run, indices)

    forms = defaultdict(list)
    for index, result in zip(indices, results, strict=True):
        forms[form_of(index)].append(result)
    print("| form | error | windows within 2σ | any beyond 5σ | warned |\n" + "|---" * 5 + "|")
    for form, own in (forms | {"all": results}).items():
        windows = [result["misses"]["windows"] for result in own]
        print(
            f"| {form} | {geometric_mean([result['error'] for result in own]):.3f} "
            f"| {np.mean(np.concatenate(windows) < 2):.2f} | {np.mean([each.max() > 5 for each in windows]):.0%} "
            f"| {np.mean([result['warned'] for result in own]):.0%} |"
        )
    print("\n| quantity | cases | within 2σ | median miss |\n" + "|---" * 4 + "|")
    for name in dict.fromkeys(name for result in results for name in result["misses"]):
        own = [result["misses"][name] for result in results if name in result["misses"]]
        together = np.concatenate(own)
        print(f"| {name} | {len(own)} | {np.mean(together < 2):.2f} | {np.median(together):.2f} |")


if __name__ == "__main__":
    main()
