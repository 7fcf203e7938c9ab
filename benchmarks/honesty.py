"""The honesty of the errors, on spectra that the priors do not expect.

    python -m benchmarks.honesty [--first 5000] [--count 920]

A miss is |found − exact| in stated errors, for Gaussian averages at 17 frequencies, the norm and Σ∞. Errors below a
thousandth of the highest average, or of the norm, count as that. The solver's constants were chosen on the cases below
5000, so the default range is unseen.
"""

import argparse
from collections import defaultdict

import numpy as np

import maxentaux as mx
from benchmarks import surprising
from benchmarks.harness import in_parallel, print_header, print_row

FLOOR = 1e-3
FREQUENCIES = np.linspace(-1, 1, 17)  # of a case's scale
RESOLUTION = 0.1  # of √(ω² + (scale/3)²)
COLUMNS = ("beyond 5σ unwarned", "worst unwarned", "within 2σ", "warned", "false poles", "width")
HAVE_POLES = ("level_beside_band", "magnon_and_continuum", "mott_sigma", "flat_band", "shiba_state")


def in_errors(estimate, exact, floor):
    return np.ravel(abs(estimate.value - exact) / np.maximum(estimate.error, floor))


def run(index):
    return judged(surprising.case(index))


def judged(case):
    try:
        spectrum = mx.maxent(case.data) if case.constant is None else mx.self_energy(case.data)
    except (mx.InputError, mx.ConvergenceError):
        return {"misses": np.full(1, np.inf), "warned": True, "false_poles": False, "width": 1.0}
    omega = case.scale * FREQUENCIES
    widths = RESOLUTION * np.hypot(omega, case.scale / 3)[:, None]
    gaussians = np.exp(-(((case.omega - omega[:, None]) / widths) ** 2) / 2) / (np.sqrt(2 * np.pi) * widths)
    averages, norm = np.tensordot(gaussians, case.weights, 1), case.weights.sum(0)

    band = spectrum.band(omega, widths[:, 0])
    misses = [in_errors(band, averages, FLOOR * abs(averages).max())]
    misses.append(in_errors(spectrum.weight(), norm, FLOOR * abs(norm).max()))
    if case.constant is not None:
        constant = spectrum.estimate(lambda changed: changed.constant)
        misses.append(in_errors(constant, case.constant, FLOOR * np.sqrt(abs(norm).max())))
    is_high = abs(averages) > abs(averages).max() / 10
    return {
        "misses": np.concatenate(misses),
        "warned": not all(check.passed for check in spectrum.checks),
        "false_poles": spectrum.poles is not None and case.is_continuum and case.family not in HAVE_POLES,
        "width": np.median(band.error[is_high] / abs(averages[is_high])),
    }


def print_results(name, results):
    silent = [result["misses"].max() for result in results if not result["warned"]]
    print_row(
        name,
        f"{np.sum(np.greater(silent, 5)) / len(results):.1%}",
        f"{max(silent, default=0):.1f}",
        f"{np.mean([np.mean(result['misses'] < 2) for result in results]):.2f}",
        f"{np.mean([result['warned'] for result in results]):.0%}",
        sum(result["false_poles"] for result in results),
        f"{np.median([result['width'] for result in results]):.3f}",
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--first", type=int, default=5000)
    parser.add_argument("--count", type=int, default=920)
    arguments = parser.parse_args()
    indices = range(arguments.first, arguments.first + arguments.count)
    results = in_parallel(run, indices)

    families = defaultdict(list)
    for index, result in zip(indices, results, strict=True):
        families[surprising.family_of(index)].append(result)
    print_header("family", *COLUMNS)
    for name, own in (families | {"all": results}).items():
        print_results(name, own)


if __name__ == "__main__":
    main()
