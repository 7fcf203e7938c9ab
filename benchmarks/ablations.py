"""What each stage of the estimate earns: the L1 error without it, over that with all stages.

    python -m benchmarks.ablations [--first 5000]

Each entry is a geometric mean over a set of seeded models. The default range took no part in choosing any constant.
"""

import argparse
import contextlib
from functools import partial
from unittest.mock import patch

import numpy as np
from scipy.special import dawsn

import maxentaux as mx
from benchmarks import accuracy, interacting, models, monte_carlo, poles, special, surprising
from benchmarks.harness import geometric_mean, in_parallel, print_header, print_row
from maxentaux.solver import block_solver
from maxentaux.solver.priors import candidates, coefficients, competition

PRECISE_NOISES = (1e-6, 1e-8, 1e-12)
LEAST_ERROR = 1e-4  # no figure shows less
PAIRING_CELLS = np.linspace(-8, 8, 161)

WITHOUT = {
    "nothing": contextlib.nullcontext,
    "all priors but the first": partial(patch.object, block_solver, "compete", lambda first, _: [first]),
    "Burg's prior": partial(patch.dict, coefficients.HANDICAPS, plain=1e3),
    "the blurred priors": partial(patch.dict, candidates.BLURS, clear=True),
    "the adapted prior": partial(patch.object, competition, "LARGEST_ADAPTED_BLOCK", 0),
    "the edge priors": partial(patch.object, competition, "edge_searches", lambda *_: []),
    "confined coherence": partial(patch.object, competition, "EDGE_OF_COHERENCE", np.inf),
    "the thermal blur": partial(patch.object, coefficients, "FOR_THERMAL", -np.inf),
    "discrete spectra": partial(patch.object, block_solver.ParametricFits, "discrete", lambda *_: None),
    "poles beside a continuum": partial(patch.object, block_solver.ParametricFits, "sharp_features", lambda *_: []),
    "lines": partial(patch.object, block_solver, "fit_lines", lambda *_: None),
    "damped poles": partial(patch.object, block_solver, "fit_damped", lambda *_: None),
    "the dense grid": partial(patch.object, block_solver.ParametricFits, "_on_dense_grid", lambda *_: None),
}


def of_interacting(index):
    case = interacting.case(index)
    return lambda: monte_carlo.distance(monte_carlo.continued(case), case)


def of_lines(index):
    case = models.case(index)
    return lambda: accuracy.distances(mx.maxent(case.data), case)[0]


def of_precise(index):
    model, data = poles.case(poles.FAMILIES[index % len(poles.FAMILIES)], index, PRECISE_NOISES[index % 3])
    return lambda: poles.distance(poles.ours(model, data).retarded(poles.ABOVE_AXIS), model)


def of_cold(index):
    case = special.case("cold", index)
    return lambda: special.distance(mx.maxent(case.data, **case.options), case.exact)


def of_family(name, index):
    names = list(surprising.FAMILIES)
    return surprising.case(index * len(names) + names.index(name))


def of_pairing(index):
    case = of_family("anomalous_sigma", index)
    exact, _ = np.histogram(case.omega, PAIRING_CELLS, weights=case.weights[:, 0, 1].real)
    centres, width = (PAIRING_CELLS[1:] + PAIRING_CELLS[:-1]) / 2, np.diff(PAIRING_CELLS)
    return lambda: abs(width * mx.self_energy(case.data)(centres)[:, 0, 1] - exact).sum() / abs(exact).sum()


def of_bad_metal(index):
    """The error of 1/Z, not an L1 error."""
    case = of_family("bad_metal_sigma", index)
    u = case.data.beta * case.omega / np.sqrt(2)
    exact = 1 - case.data.beta**2 * (1 - 2 * u * dawsn(u)) @ case.weights
    return lambda: abs(1 / mx.quasiparticle_weight(mx.self_energy(case.data), with_error=False) - exact)


SETS = {
    "interacting": (of_interacting, 104),
    "sums of lines": (of_lines, 24),
    "precise": (of_precise, 42),
    "T = 0": (of_cold, 21),
    "anomalous Σ": (of_pairing, 10),
    "1/Z of a bad metal": (of_bad_metal, 20),
}


def run(job):
    name, index = job
    error = SETS[name][0](index)
    errors = []
    for without in WITHOUT.values():
        with without():
            errors.append(max(error(), LEAST_ERROR))
    return errors


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--first", type=int, default=5000)
    first = parser.parse_args().first
    columns = []
    for name, (_, count) in SETS.items():
        errors = np.array(in_parallel(run, [(name, index) for index in range(first, first + count)]))
        whole, *others = map(geometric_mean, errors.T)
        columns.append([f"({whole:.2g})", *(f"{other / whole:.2f}" for other in others)])
    print_header("without", *SETS)
    for without, row in zip(WITHOUT, zip(*columns, strict=True), strict=True):
        print_row(without, *row)


if __name__ == "__main__":
    main()
