"""Time against ana_cont and MiniPole on the same data, one core each.

    python -m benchmarks.speed [--cases FOLDER] [--real FOLDER]

See `other_programs.py` for their installation. A case is left out if the other program gives no result.

--cases may hold .npz files with beta, frequencies, values (n, d, d) and error, to use in place of the built-in models.
--real holds other programs' example files, in the folders that `real_files` names. Without it that row is skipped.
"""

import argparse
import time
import warnings
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

import maxentaux as mx
from benchmarks import models, solvers
from benchmarks.harness import print_header, print_row
from benchmarks.other_programs import NoResultError, ana_cont, minipole, positive_functions
from maxentaux.solver.compression.kernel import _shelf

TWO_BY_TWO = [family for family in models.FAMILIES if family not in (models.three_orbitals, models.two_orbital_pairing)]
HIGHEST_FREQUENCY = 20  # that ana_cont is given of a real or Monte Carlo file; we take all of it
UNSTATED_ERROR = 1e-3  # of the largest value, for ana_cont
MONTE_CARLO_FORMS = ("green", "green filtered", "sigma raw", "sigma filtered", "sigma tail fitted")


def make_data(spectrum, beta, count, noise):
    frequencies = (2 * np.arange(count) + 1) * np.pi / beta
    values = models.matsubara_values(spectrum, frequencies)
    error = noise * abs(np.diagonal(values, axis1=1, axis2=2)).mean(1)
    scatter = models.white_noise(np.random.default_rng(0), values.shape)
    return mx.MatsubaraData(values + error[:, None, None] * scatter, beta, error=error)


def built_in_cases():
    for index, family in enumerate([*TWO_BY_TWO, *3 * [lambda rng: models.peaks(rng, 4, is_complex=True)]]):
        beta, noise = (20, 40, 60, 60)[index % 4], (1e-3, 1e-4, 1e-5)[index % 3]
        yield make_data(family(np.random.default_rng(index)), beta, int(40 * beta / (2 * np.pi)), noise)


def cases_in(folder):
    for case in map(np.load, sorted(folder.glob("*.npz"))):
        yield mx.MatsubaraData(case["values"], case["beta"], case["frequencies"], case["error"])


def real_files(folder):
    """Pairs of data and the function that continues them."""

    def load(pattern, part="", error=None, **options):
        error = error and next(folder.glob(error))
        return mx.load(f"{next(folder.glob(pattern))}{part}", error=error, **options)

    yield load("anacont-srvo3-sigma/siw.npy", error="anacont-srvo3-sigma/siw_err.npy", beta=38), mx.self_energy
    yield load("triqs-srvo3-gtau/*_gtau.dat"), mx.maxent
    for orbital in (0, 1):
        yield load("triqs-sr2ruo4-sigma-old-h5/*.h5", f":S_iw/up_{orbital}"), mx.self_energy
    for beta in (20, 50, 100):
        yield load(f"cthyb-vs-nrg-sigma/Sigma_{beta}.0_fittail.dat"), mx.self_energy
    yield load("triqs-aim-old-h5/*.h5", ":G_iw/up"), mx.maxent
    yield load("ome-qmc-green/greenUp_Kmean.dat", error="ome-qmc-green/greenUp_Kmeanerr.dat"), mx.maxent
    yield load("ome-synth-fermion/G_err*", error="ome-synth-fermion/error_*"), mx.maxent
    yield load("cqmp-u2-doped/Gomegain"), mx.maxent
    yield load("cqmp-u2-doped/Selfenergy"), mx.self_energy


def monte_carlo_scalars():
    for index in range(1000, 1063):
        if solvers.form_of(index) in MONTE_CARLO_FORMS:
            case = solvers.case(index)
            yield case.data, mx.maxent if case.constant is None else mx.self_energy


def seconds(function, *arguments, repeat=1, **options):
    times = []
    for _ in range(repeat):
        _shelf.cache_clear()  # every call compresses its kernel anew
        start = time.process_time()
        try:
            function(*arguments, **options)
        except NoResultError:
            return np.inf
        times.append(time.process_time() - start)
    return np.median(times)


def window_of(spectrum):
    trace = spectrum.values if spectrum.values.ndim == 1 else np.trace(spectrum.values, axis1=1, axis2=2)
    return 1.2 * abs(spectrum.omega[trace.real > 1e-3]).max()


def time_two_by_two(data):
    """Pairs of (ours, ana_cont's) seconds. ana_cont gets the window, and skips the second function for real data."""
    spectrum = mx.maxent(data)
    functions = positive_functions(data, np.iscomplexobj(spectrum.values))
    norms = [-function.values[-1].imag * function.frequencies[-1] for function in functions]
    theirs = [seconds(ana_cont, each, window_of(spectrum), norm) for each, norm in zip(functions, norms, strict=True)]
    return {
        "2×2, white noise": (seconds(mx.maxent, data, repeat=3), sum(theirs)),
        "2×2, white noise, `fast=True`": (seconds(mx.maxent, data, repeat=3, fast=True), sum(theirs)),
        "scalar, white noise": (seconds(mx.maxent, functions[0], repeat=3), theirs[0]),
    }


def time_solver_output(data, continuation):
    """ana_cont gets what an expert would tell it: the window, the norm, Σ∞, errors, and only the low frequencies."""
    spectrum = continuation(data)
    values = data.values - spectrum.constant
    error = np.full(len(values), UNSTATED_ERROR * abs(values).max()) if data.error is None else data.error
    if isinstance(data, mx.TimeData):
        prepared = mx.TimeData(values, data.beta, data.tau, error)
    else:
        low = data.frequencies < HIGHEST_FREQUENCY
        prepared = mx.MatsubaraData(values[low], data.beta, data.frequencies[low], error[low])
    return seconds(continuation, data, repeat=3), seconds(ana_cont, prepared, window_of(spectrum), spectrum.moment(0))


def print_times(name, program, pairs):
    finished = [pair for pair in pairs if np.isfinite(pair).all()]
    ours, theirs = np.exp(np.log(finished).mean(0))
    ratios = [their_time / own_time for own_time, their_time in finished]
    count = len(pairs) if len(finished) == len(pairs) else f"{len(finished)} of {len(pairs)}"
    spread = f"{min(ratios):.1f} to {max(ratios):.1f}"
    print_row(name, count, f"{1e3 * ours:.0f} ms", f"{program}, {theirs:.2f} s", f"{theirs / ours:.1f}", spread)


def compare(cases, real):
    small = [data for data in cases if data.size == 2]
    large = [data for data in cases if data.size == 4]
    time_two_by_two(small[0])  # imports
    seconds(minipole, small[0])
    print_header("problem", "cases", "maxentaux", "other program", "times faster", "range")
    if real:
        print_times("scalar, real files", "ana_cont", [time_solver_output(*each) for each in real_files(real)])
    print_times("scalar, Monte Carlo noise", "ana_cont", [time_solver_output(*each) for each in monte_carlo_scalars()])
    rows = [time_two_by_two(data) for data in small]
    for name in rows[0]:
        print_times(name, "ana_cont", [row[name] for row in rows])
    pairs = [(seconds(mx.maxent, data), seconds(minipole, data)) for data in large]
    print_times("4×4 complex, white noise", "MiniPole", pairs)


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--cases", type=Path)
    parser.add_argument("--real", type=Path)
    arguments = parser.parse_args()
    with threadpool_limits(1), warnings.catch_warnings(action="ignore"):
        compare(list(cases_in(arguments.cases) if arguments.cases else built_in_cases()), arguments.real)


if __name__ == "__main__":
    main()
