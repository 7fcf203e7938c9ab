"""The time and memory of large input: matrices, many points, many bins and full covariances.

    python -m benchmarks.large [matrices] [points] [bins] [covariance] [--against FOLDER]

Every measurement has a process of its own, with one core. --against is the `src` of another version, to run beside.
"""

import argparse
import json
import os
import resource
import subprocess
import sys
import time
import warnings
from itertools import product

import numpy as np
import scipy.linalg

import maxentaux as mx
from benchmarks import models
from benchmarks.harness import print_header, print_row

BETA = 30
MATRIX_NOISES = (1e-3, 1e-4, 1e-5)
ONE_CORE = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1", "MKL_NUM_THREADS": "1"}
LINES = np.array([[-2, 0.7, 0.3], [0, 0.2, 0.3], [2.5, 0.8, 0.4]])  # centre, width, weight


def timed(function, *arguments, **options):
    start = time.perf_counter()
    result = function(*arguments, **options)
    return time.perf_counter() - start, result


def frequencies(count):
    return (2 * np.arange(count) + 1) * np.pi / BETA


def full_matrix(size, noise):
    """A complex matrix with no symmetry and no blocks: its spectrum on OMEGA, and 200 frequencies with errors."""
    spectrum = models.peaks(np.random.default_rng(MATRIX_NOISES.index(noise)), size, is_complex=True)
    values = models.matsubara_values(spectrum, frequencies(200))
    error = noise * abs(np.diagonal(values, axis1=1, axis2=2)).mean(1)
    values += error[:, None, None] * models.white_noise(np.random.default_rng(0), values.shape)
    return spectrum, mx.MatsubaraData(values, BETA, error=error)


def in_frequency(count):
    z = 1j * frequencies(count)
    values = sum(weight / (z - centre + 1j * width) for centre, width, weight in LINES)
    return values + 1e-4 * models.white_noise(np.random.default_rng(0), (count,))


def in_time(count):
    tau = np.linspace(0, BETA, count)
    omega = np.linspace(-7, 7, 701)
    weights = sum(weight * np.exp(-(((omega - centre) / width) ** 2) / 2) / width for centre, width, weight in LINES)
    kernel = np.exp(-tau[:, None] * omega - np.logaddexp(0, -BETA * omega))
    return -kernel @ weights / weights.sum()


def measure_matrix(size, noise):
    exact, data = full_matrix(size, noise)
    seconds, spectrum = timed(mx.maxent, data)
    of_errors, _ = timed(spectrum.weight, -1, 1)
    shown = np.flatnonzero(abs(models.OMEGA) < 8)[::10]
    miss = abs(spectrum(models.OMEGA[shown]) - exact[shown]).sum() / abs(exact[shown]).sum()
    return {"seconds": seconds, "errors": of_errors, "miss": miss}


def measure_points(count):
    values = in_frequency(count)
    mx.maxent(mx.MatsubaraData(values[:100], BETA))  # imports
    return {"seconds": timed(mx.maxent, mx.MatsubaraData(values, BETA))[0]}


def measure_bins(count, times):
    bins = in_time(times) + 1e-2 * np.random.default_rng(0).standard_normal((count, times))
    seconds, data = timed(mx.from_bins, bins, BETA, axis="time")
    solve, _ = timed(mx.maxent, data)
    return {"seconds": seconds, "solve": solve, "unit": timed(np.linalg.svd, bins, full_matrices=False)[0]}


def measure_covariance(count, samples):
    """With `samples`, it is the singular one that so many give."""
    covariance = 1e-8 * scipy.linalg.toeplitz(1 / (1 + np.arange(count) / 3))
    factorisations = (timed(scipy.linalg.cholesky, covariance.T, lower=True, check_finite=False) for _ in range(3))
    unit, lower = min(factorisations, key=lambda pair: pair[0])
    noise = lower @ np.random.default_rng(0).standard_normal((count, samples or 1))
    values = in_time(count) + noise.sum(1) / np.sqrt(noise.shape[1])
    covariance = np.cov(noise) if samples else covariance
    del lower
    mx.maxent(mx.TimeData(in_time(101), BETA, error=1e-4))  # imports
    return {"seconds": timed(lambda: mx.maxent(mx.TimeData(values, BETA, covariance=covariance)))[0], "unit": unit}


def in_own_process(function, *arguments, source=None):
    """What `function` returns there, and the peak memory."""
    environment = os.environ | ONE_CORE | ({"PYTHONPATH": source} if source else {})
    command = [sys.executable, "-m", "benchmarks.large", "--measure", json.dumps([function.__name__, *arguments])]
    return json.loads(subprocess.run(command, env=environment, check=True, stdout=subprocess.PIPE).stdout)


def matrices(against):
    other = ["other version", "its error", "times faster"] if against else []
    print_header("complex matrix", "noise", "`maxent`", "first error bar", "memory", "error", *other)
    for size, noise in product((10, 14), MATRIX_NOISES):
        own = in_own_process(measure_matrix, size, noise)
        cells = [f"{own['seconds']:.1f} s", f"{own['errors']:.1f} s", own["memory"], f"{own['miss']:.3f}"]
        if against:
            old = in_own_process(measure_matrix, size, noise, source=against)
            ratio = (old["seconds"] + old["errors"]) / (own["seconds"] + own["errors"])
            cells += [f"{old['seconds']:.1f} s + {old['errors']:.1f} s", f"{old['miss']:.3f}", f"{ratio:.1f}"]
        print_row(f"{size}×{size}", f"{noise:.0e}", *cells)


def points(_):
    print_header("frequencies of a scalar", "`maxent`", "memory")
    for count in (1_000, 10_000, 100_000, 1_000_000):
        own = in_own_process(measure_points, count)
        print_row(f"{count:,}", f"{own['seconds']:.2f} s", own["memory"])


def bins(_):
    print_header("bins × times", "`from_bins`", "in SVDs of the bins", "`maxent`", "memory")
    for count in (1_000, 10_000):
        own = in_own_process(measure_bins, count, 1001)
        cells = [f"{own['seconds']:.2f} s", f"{own['seconds'] / own['unit']:.2f}", f"{own['solve']:.2f} s"]
        print_row(f"{count:,} × 1,001", *cells, own["memory"])


def covariance(_):
    print_header("covariance", "`TimeData` and `maxent`", "in Cholesky factorisations", "memory")
    for count, samples in product((2_000, 5_000), (None, 500)):
        own = in_own_process(measure_covariance, count, samples)
        name = f"{count:,}², " + (f"from {samples} samples" if samples else "regular")
        print_row(name, f"{own['seconds']:.2f} s", f"{own['seconds'] / own['unit']:.1f}", own["memory"])


TABLES = {table.__name__: table for table in (matrices, points, bins, covariance)}


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("tables", nargs="*", default=list(TABLES))
    parser.add_argument("--against")
    parser.add_argument("--measure", type=json.loads, help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if arguments.measure:
        warnings.simplefilter("ignore")
        name, *values = arguments.measure
        result = globals()[name](*values)
        kilobytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
        print(json.dumps(result | {"memory": f"{kilobytes / 1024:.0f} MB"}))
        return
    for table in arguments.tables:
        TABLES[table](arguments.against)


if __name__ == "__main__":
    main()
