"""Accuracy and the honesty of the errors, on the random models of `models.py`.

    python -m benchmarks.accuracy [--first 1000] [--count 320]

The solver's constants were chosen on the cases below 1000, so the default range is unseen.
"""

import argparse
import warnings
from collections import defaultdict
from itertools import pairwise

import numpy as np
from loky import get_reusable_executor

import maxentaux as mx
from benchmarks.models import FAMILIES, case

VARIANTS = {
    "default": {},
    "fast": {"fast": True},
    "Shannon, kink": {"alpha": "kink"},
    "auxiliary": {"method": "auxiliary"},
    "auxiliary-symmetric": {"method": "auxiliary-symmetric"},
}
WINDOW_EDGES = [80, 120, 140, 150, 160, 170, 180, 200, 240]  # of the 320 cells on [−8, 8]
NEIGHBOUR_CORRELATION = 0.8


def measure(problem, options):
    """Relative L1 errors off and on the diagonal, the misses of window weights in errors, and whether it warned."""
    with warnings.catch_warnings(action="ignore", category=mx.ContinuationWarning):
        spectrum = mx.maxent(problem.data, **options)
    edges, exact = problem.edges, problem.exact
    step, upper = edges[1] - edges[0], np.triu_indices(exact.shape[1], 1)
    omega = edges[0] + (np.arange(20 * len(exact)) + 0.5) * step / 20
    miss, size = abs(spectrum(omega).reshape(-1, 20, *exact.shape[1:]).mean(1) - exact).sum(0), abs(exact).sum(0)
    misses = []
    for low, high in pairwise(WINDOW_EDGES):
        weight = spectrum.weight(edges[low], edges[high])
        misses += list(abs(weight.value - step * exact[low:high].sum(0))[upper] / (weight.error[upper] + 1e-300))
    warned = not all(check.passed for check in spectrum.checks)
    return miss[upper].sum() / size[upper].sum(), np.trace(miss) / np.trace(size), misses, warned


def run(index):
    problem = case(index)
    results = {name: measure(problem, options) for name, options in VARIANTS.items()}
    return results | {"default, correlated noise": measure(case(index, NEIGHBOUR_CORRELATION), {})}


def geometric_mean(values):
    return np.exp(np.mean(np.log(values)))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--first", type=int, default=1000)
    parser.add_argument("--count", type=int, default=320)
    arguments = parser.parse_args()
    indices = range(arguments.first, arguments.first + arguments.count)
    results = list(get_reusable_executor(env={"OPENBLAS_NUM_THREADS": "1"}).map(run, indices))

    print("| setting | off-diagonal | diagonal | within two errors | median miss | warned |\n" + "|---" * 6 + "|")
    for name in results[0]:
        off_diagonal, diagonal, misses, warned = zip(*(result[name] for result in results), strict=True)
        covered = np.mean([np.mean(np.array(own) < 2) for own in misses])
        print(
            f"| {name} | {geometric_mean(off_diagonal):.3f} | {geometric_mean(diagonal):.3f} "
            f"| {covered:.2f} | {np.median(np.concatenate(misses)):.2f} | {np.mean(warned):.0%} |"
        )
    families = defaultdict(list)
    for index, result in zip(indices, results, strict=True):
        families[FAMILIES[index % len(FAMILIES)].__name__.replace("_", " ")].append(result)
    print(f"\n| model | {' | '.join(VARIANTS)} |\n" + "|---" * (1 + len(VARIANTS)) + "|")
    for family, own in families.items():
        print(f"| {family} |", *(f"{geometric_mean([one[name][0] for one in own]):.3f} |" for name in VARIANTS))


if __name__ == "__main__":
    main()
