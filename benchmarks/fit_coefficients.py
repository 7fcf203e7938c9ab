"""Fit the coefficients of `solver/priors/coefficients.py` again.

    python -m benchmarks.fit_coefficients [--count 640] [--errors]

Each model is solved once, and every optimum of every prior is kept. The coefficients only set their shares in the
average, so the mean logarithm of its L1 error is then minimised without a solver. The later priors are shaped by the
earlier average, so run it again after copying the result. The cases are those that no other benchmark reports.

With --errors it prints the honesty and the width of the errors for each size of the draws and its neighbours. Those are
chosen as the smallest that leave about 1% of the surprising spectra beyond 5σ without a warning.
"""

import argparse
from dataclasses import dataclass, replace
from functools import partial
from unittest.mock import patch

import numpy as np
from scipy.optimize import minimize
from scipy.special import softmax

import maxentaux as mx
from benchmarks import honesty, interacting, models, solvers
from benchmarks.harness import in_parallel, print_header, print_row
from benchmarks.models import OMEGA
from benchmarks.monte_carlo import SHOWN, continued, distance_of_values
from maxentaux.solver import piecewise
from maxentaux.solver.priors import coefficients
from maxentaux.solver.priors.search import count_peaks, terms

PRIORS = ["mixed", "narrow blur", "wide blur", "adapted"]  # Burg's has no handicap, which fixes the zero of the costs
TERMS = coefficients.Terms._fields
NAMES = [*(f"{kind}: {term}" for kind in ("along a path", "between priors") for term in TERMS), "peak", *PRIORS]
PULL = 0.002  # towards today's values, for each unit squared: the loss is flat in some directions


@dataclass
class Path:
    """The optima of one prior. `values` are what the error is measured on, which is linear in the spectrum."""

    is_prior: np.ndarray
    terms: np.ndarray
    peaks: np.ndarray
    values: np.ndarray


def today():
    handicaps = [coefficients.HANDICAPS[name] for name in PRIORS]
    prices = [*coefficients.PRICES_ALONG_PATH, *coefficients.PRICES_BETWEEN_PRIORS, coefficients.PRICE_OF_PEAK]
    return np.array(prices + handicaps)


def of_monte_carlo(problem):
    """The result, the map from a spectrum and its constant to the values that count, and their error."""

    def values(omega, spectrum, constant):
        if problem.constant is None:
            return piecewise.interpolate(omega, spectrum, OMEGA[SHOWN]).real
        return constant + piecewise.cauchy(omega, OMEGA[SHOWN] + 1j * solvers.BROADENING) @ spectrum

    return continued(problem), values, distance_of_values(problem)


def of_white_noise(problem):
    def values(omega, spectrum, _):
        return np.diff(piecewise.cumulative(omega, problem.edges), axis=0) @ spectrum[:, 0, 1] / np.diff(problem.edges)

    return mx.maxent(problem.data), values, partial(relative_error, exact=problem.exact[:, 0, 1])


def relative_error(found, exact):
    return abs(found - exact).sum() / abs(exact).sum()


def solved_case(index):
    """Of every four cases two are interacting models, one is a solver's output, and one a matrix with white noise."""
    number, kind = divmod(index, 4)
    if kind == 3:
        spectrum, observed, distance = of_white_noise(models.case(number))
    else:
        spectrum, observed, distance = of_monte_carlo(
            interacting.case(2 * number + kind) if kind < 2 else solvers.case(number)
        )
    solution = spectrum._solved
    block, *others = solution.blocks
    if others or block.curve is not None:
        return None

    def values(optimum):
        alone = replace(solution, blocks=[replace(block, mixture=[(optimum, 1.0)])])
        return observed(solution.omega, alone.like_data(alone.matrices), alone.like_data(alone.constant))

    paths = []
    for search in block.searches:
        optima = [optimum for optimum in search.path if optimum.settled]
        if optima:
            is_prior = np.equal(PRIORS, search.candidate.name)
            peaks = np.array([count_peaks(search.problem, optimum.weights) for optimum in optima])
            paths.append(Path(is_prior, np.array([*map(terms, optima)]), peaks, np.array([*map(values, optima)])))
    return paths, distance


def error(case, parameters):
    paths, distance = case
    along, between, (of_peak,), handicaps = np.split(parameters, [3, 6, 7])
    costs, means = [], []
    for path in paths:
        shares = softmax(-path.terms @ along)
        costs.append(shares @ (path.terms @ between + of_peak * path.peaks) + handicaps @ path.is_prior)
        means.append(shares @ path.values.reshape(len(shares), -1))
    return distance((softmax(-np.array(costs)) @ means).reshape(paths[0].values.shape[1:]))


def mean_log_error(cases, parameters):
    return np.mean([np.log(error(case, parameters)) for case in cases])


def fitted(cases):
    def loss(parameters):
        return mean_log_error(cases, parameters) + PULL * np.sum((parameters - today()) ** 2)

    return minimize(loss, today(), method="L-BFGS-B", options={"eps": 0.01, "maxiter": 12}).x


def honesty_with(job):
    name, value, index = job
    with patch.object(coefficients, name, value):
        return honesty.run(index)


def scan_errors(count):
    print_header("sizes", *honesty.COLUMNS)
    for name in ("PRIOR_SPREAD", "ROUGHNESS", "NOISE_SPREAD"):
        for value in getattr(coefficients, name) * np.array([0.75, 1, 1.25]):
            results = in_parallel(honesty_with, [(name, value, index) for index in range(count)])
            honesty.print_results(f"{name} = {value:.2f}", results)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=640)
    parser.add_argument("--errors", action="store_true")
    arguments = parser.parse_args()
    if arguments.errors:
        scan_errors(arguments.count)
        return
    cases = [case for case in in_parallel(solved_case, range(arguments.count)) if case]
    parameters = fitted(cases)
    print_header("coefficient", "today", "fitted")
    for name, old, new in zip(NAMES, today(), parameters, strict=True):
        print_row(name, f"{old:.2f}", f"{new:.2f}")
    print_row("L1 error", *(f"{np.exp(mean_log_error(cases, each)):.4f}" for each in (today(), parameters)))


if __name__ == "__main__":
    main()
