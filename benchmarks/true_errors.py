"""How far stated errors are raised although they are true.

    python -m benchmarks.true_errors [--first 0] [--count 1200]

The spectra are those of `surprising` and, in every sixth case, of `interacting`. Each gets independent Gaussian noise
with one of the PROFILES, and its exact errors. A matrix is continued by both methods. The factor of a case is the
largest ratio, over all values and both parts, of the error that was used to the stated one.
"""

import argparse
from collections import defaultdict

import numpy as np

import maxentaux as mx
from benchmarks import interacting, surprising
from benchmarks.harness import in_parallel, print_header, print_row

EVERY_INTERACTING = 6
SHARE_IN_LEGENDRE = 0.2  # of the Green functions from `surprising`
SMALLEST_ERROR = 1e-9  # of the largest value: the quadratures that make the data are no more precise
# The errors along the axis, from the size of the data there, which is at most 1.
PROFILES = {
    "constant": lambda size, rng: np.ones_like(size),
    "relative": lambda size, rng: size,
    "shot noise": lambda size, rng: np.sqrt(size),
    "growing": lambda size, rng: 1 + np.linspace(0, 10, len(size)) ** 2,
    "ragged": lambda size, rng: np.exp(rng.standard_normal(len(size)) / 2),
}


def exact_values(index, rng):
    """With data on their points, and whether they are a self-energy."""
    if index % EVERY_INTERACTING == 0:
        case = interacting.case(index // EVERY_INTERACTING)
        return case.truth["values"], case.data, case.constant is not None
    model = surprising.MODELS[index % len(surprising.MODELS)](rng)
    points = model.points
    if model.constant is not None:
        return surprising.values_of(model.lines, points) + model.constant, points, True
    if rng.random() < SHARE_IN_LEGENDRE:
        points = mx.LegendreData(np.ones(rng.integers(20, 80)), points.beta, statistics=points.statistics)
    return surprising.values_of(model.lines, points), points, False


def case(index):
    """The name of its profile, the data, their errors, and whether they are a self-energy."""
    rng = np.random.default_rng([2029, index])
    exact, points, is_self_energy = exact_values(index, rng)
    name = str(rng.choice(list(PROFILES)))
    size = abs(exact).reshape(len(exact), -1).max(1)
    relative = 10 ** rng.uniform(-6, -2.5) * PROFILES[name](size / size.max(), rng)
    of_elements = rng.uniform(0.5, 2, exact.shape[1:])
    of_elements = (of_elements + of_elements.T) / 2  # the solver averages the elements ij and ji
    error = np.multiply.outer(size.max() * (relative + SMALLEST_ERROR), of_elements)
    values = exact + error * rng.standard_normal(exact.shape)
    if np.iscomplexobj(exact):
        values = values + 1j * error * rng.standard_normal(exact.shape)
    axis = () if points.axis == "legendre" else (points.points,)
    data = type(points)(values, points.beta, *axis, error=error, statistics=points.statistics)
    return name, data, error, is_self_energy


def run(index):
    """The profile, and the factor for each method. That of a refusal is infinite."""
    name, data, error, is_self_energy = case(index)
    factors = {}
    for method in ("matrix", "auxiliary") if data.size > 1 else ("matrix",):
        try:
            used = (mx.self_energy if is_self_energy else mx.maxent)(data, method=method).fit.error
            factors[method] = (np.maximum(used.real, used.imag) / error).max()
        except (mx.InputError, mx.ConvergenceError):
            factors[method] = np.inf
    return name, factors


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--first", type=int, default=0)
    parser.add_argument("--count", type=int, default=1200)
    arguments = parser.parse_args()
    indices = range(arguments.first, arguments.first + arguments.count)

    by_profile, by_method = defaultdict(list), defaultdict(list)
    for index, (name, factors) in zip(indices, in_parallel(run, indices), strict=True):
        by_profile[f"{name} errors"].append((max(factors.values()), index))
        for method, factor in factors.items():
            by_method[f"{method} method"].append((factor, index))
    print_header("", "cases", "raised by over 10%", "largest factor", "in case")
    for name, results in (by_profile | by_method).items():
        largest, index = max(results)
        print_row(name, len(results), sum(factor > 1.1 for factor, _ in results), f"{largest:.2f}", index)


if __name__ == "__main__":
    main()
