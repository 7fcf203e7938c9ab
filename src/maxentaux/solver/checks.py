"""The tests that every result is put to. A failed one says what to do."""

import numpy as np

from maxentaux.data.abstract import Data
from maxentaux.data.arrays import Array, as_matrices, dagger
from maxentaux.solver import piecewise
from maxentaux.solver.even_frequency import judge_parity
from maxentaux.solver.linear_algebra import TINY
from maxentaux.solver.newton.hessian import hessian_of
from maxentaux.solver.priors.grid import edge_weight
from maxentaux.solver.records import Check
from maxentaux.solver.solution import Solution, SolvedBlock

# ────────────────────────────────────────
# How much of a broad change δx of the default model the data leave: δx − CV (H + α)⁻¹ Vᵀδx.

HARMONICS = np.array([1, 2, 3, 4])  # a broad change has up to four half waves along the axis
# A change is no narrower than these shares of the spectrum's distance from zero and of πT, which no data resolve.
NARROWEST_IN_CENTRE = 3
NARROWEST_IN_THERMAL = 2
LOW_IN_REACH = 3  # the low frequencies of a self-energy end at a third of the highest that the data resolve


def default_model_dependence(solved: SolvedBlock) -> float:
    """The share of a broad change of the default model that reaches the trace of the spectrum."""
    block = solved.block
    optimum = solved.searches[0].best
    dual = optimum.dual
    curvature = optimum.point().evaluation.curvature()
    before = curvature.times(block.identity[:, None] * _broad_shapes(solved)[:, None, :])
    system = hessian_of(dual, curvature).shifted(optimum.alpha)
    multipliers = system.solve(dual.forward_of_many(before))
    after = dual.spread(before - curvature.times(dual.field_of_many(multipliers)))

    concern = np.ones_like(solved.problem.omega)
    if block.compressor.fits_constant:
        # A self-energy may stay flat to infinity, as in Eliashberg theory. Only its low frequencies are of concern.
        concern = 1 / (1 + (LOW_IN_REACH * solved.problem.omega / block.compressor.data._reach()) ** 4)

    def size(changes: Array) -> float:
        return float(abs(block.identity @ changes).sum(0) @ concern)

    return size(after) / size(dual.spread(before))


def _broad_shapes(solved: SolvedBlock) -> Array:
    """cos kθ, of shape (harmonics, nodes), where θ runs from 0 to π across the spectrum."""
    pilot = solved.pilot
    width = np.linalg.norm([pilot.width, pilot.centre / NARROWEST_IN_CENTRE, pilot.thermal / NARROWEST_IN_THERMAL])
    angle = np.arctan((solved.problem.omega - pilot.centre) / width) + np.pi / 2
    harmonics = HARMONICS[HARMONICS % 2 == 0] if solved.block.mirrored else HARMONICS
    return np.asarray(np.cos(angle[:, None] * harmonics).T)


# ────────────────────────────────────────
# The sum rule ∫dω A_ii(ω) = 1 of a Green function.
#
# A wrong β, or a file that lost its last lines, changes the norm and little else that shows. But a trace, a
# hybridisation or another convention has another norm too. So a miss is always said, and is a failure where
# the mesh is in doubt, or where it is too narrow to be a convention.

# Misses of the norm. Each trades unnoticed faults against idle warnings.
NOTICEABLE = 0.05
NOTICEABLE_AT_ENDS = 0.02  # where G(0) and G(β) are among the data, and give the norm directly
FAR = 0.2

# Noise may move the norm by about this much, divided by the ratio of signal to noise of all the data.
NOISE_GAIN = 16
SHORT_OF_END = 0.75  # steps of τ; the centres of bins stop half a step short

SAME_FACTOR = 0.03  # relative
MOST_ORBITALS = 14  # with their spins, in an f shell
UNITS = {1000.0: "eV and meV", 13.606: "rydberg and eV", 27.211: "hartree and eV"}

NAME = "sum_rules"


def check_norm(solution: Solution) -> Check:
    settings = solution.task.settings
    norm = float(_norms(solution).mean())
    if any(solved.moments_conflict for solved in solution.blocks):
        message = (
            "The stated norm and moments contradict the data. Check their values and convention, or leave them out."
        )
        return Check(name=NAME, passed=False, value=norm, message=message)
    if _is_fault(solution):
        return Check(name=NAME, passed=False, value=norm, message=_account_of_miss(solution))
    if settings.norm is not None or settings.moments is not None:
        return Check(name=NAME, passed=True, value=norm, message="The stated norm and moments agree with the data.")
    of_what = " for each diagonal element on average" if len(_norms(solution)) > 1 else ""
    return Check(name=NAME, passed=True, value=norm, message=f"The norm is {norm:.5g}{of_what}.")


def notes_on_norm(solution: Solution) -> tuple[str, ...]:
    """Of a miss that the check lets pass."""
    is_remarkable = _miss(solution) > NOTICEABLE and not _is_fault(solution)
    return (_account_of_miss(solution),) if is_remarkable else ()


def _norms(solution: Solution) -> Array:
    if solution.task.settings.signed:
        return np.asarray(piecewise.node_weights(solution.omega) @ solution.matrices[:, 0, 1:].real)
    diagonal = np.diagonal(solution.matrices, axis1=1, axis2=2).real
    return np.asarray(piecewise.node_weights(solution.omega) @ diagonal)


def _miss(solution: Solution) -> float:
    """The largest |∫A_ii − 1|; zero for what is no Green function, or has its norm stated."""
    settings = solution.task.settings
    data = solution.task.measurement.data
    if data.statistics == "boson" or settings.constant is not None or settings.norm is not None:
        return 0.0
    if data._is_one_sided or settings.signed:  # these are only a part of a Green function
        return 0.0
    return float(abs(_norms(solution) - 1).max())


def _is_fault(solution: Solution) -> bool:
    data = solution.task.measurement.data
    miss = _miss(solution)
    if miss >= FAR:
        return data.structure.guessed_mesh or _stops_short(data)
    has_both_ends = data.axis == "time" and data.points[0] == 0 and data.points[-1] == data.beta
    noticeable = NOTICEABLE_AT_ENDS if has_both_ends and data.structure.guessed_mesh else NOTICEABLE
    signal_to_noise = np.sqrt(min(solved.pilot.chi2_of_zero for solved in solution.blocks))
    return bool(miss > noticeable and miss * signal_to_noise > NOISE_GAIN)


def _stops_short(data: Data) -> bool:
    steps_at_ends = np.diff(data.points)[[0, -1]]
    return bool(np.any(np.array(data._unsampled_ends()) > SHORT_OF_END * steps_at_ends))


def _account_of_miss(solution: Solution) -> str:
    data = solution.task.measurement.data
    norms = _norms(solution)
    worst = int(np.argmax(abs(norms - 1)))
    norm = float(norms[worst])
    of_what = f" for the element ({worst}, {worst})" if data.size > 1 else ""
    sentences = [
        f"The norm is {norm:.4g}{of_what}, where a Green function has 1.",
        _convention(norm, data.beta),
        _doubt_of_mesh(data, norm),
        "If it is right, as for a hybridisation, state it as norm (--norm).",
    ]
    return " ".join(filter(None, sentences))


def _convention(norm: float, beta: float) -> str:
    """The usual reason for this factor, if there is one."""
    reasons = {
        2.0: "a sum over two spins or orbitals",
        0.5: "a factor 1/2, as in an average where a sum was meant",
        np.pi: "a factor π, as in A = −Im G",
        2 * np.pi: "a factor 2π, as in A = −2 Im G",
        1 / np.pi: "a factor 1/π",
        1 / (2 * np.pi): "a factor 1/2π, as in ∫dω/2π",
    }
    if np.isfinite(beta):
        reasons[beta] = "a factor β in the Fourier transform"
        reasons[1 / beta] = "a factor 1/β in the Fourier transform"
    for count in range(3, MOST_ORBITALS + 1):
        reasons.setdefault(count, f"a trace over {count} orbitals")
    for factor, units in UNITS.items():
        reasons[factor] = reasons[1 / factor] = f"a mix of {units}"
    nearest = min(reasons, key=lambda factor: abs(norm / factor - 1))
    return f"That points to {reasons[nearest]}." if abs(norm / nearest - 1) < SAME_FACTOR else ""


def _doubt_of_mesh(data: Data, norm: float) -> str:
    if data._is_cold:
        return "Check the scale, and that the data reach the tail."
    if _stops_short(data):
        return (
            f"The times run from {data.points[0]:.6g} to {data.points[-1]:.6g} only, with beta = {data.beta:.6g}: "
            "check beta, and that the file is complete."
        )
    if data.axis != "time":
        # At fixed indices both 1/(iω_n) and G_l are proportional to β.
        return (
            "Check the scale, and that the data reach the tail. "
            f"If the points were made from beta, check that too: {norm * data.beta:.4g} would give the norm 1."
        )
    if data.structure.guessed_mesh:
        return (
            f"That the times span beta = {data.beta:.6g} was a guess: check that the file has not lost its last "
            "lines, and give the times and beta (--beta)."
        )
    return "Check the scale, and that the times span beta."


# ────────────────────────────────────────
# The tests that every result is put to. A failed one says what to do.

# For each independent number, with as many standard deviations more as noise never reaches.
LARGEST_CHI2 = 2
CHI2_DEVIATIONS = 8
LARGEST_CORRELATION = 0.3  # a model of the noise is only rough
CORRELATION_DEVIATIONS = 4
PRECISION_OF_GRID = 1e-6  # of the data: straight lines between nodes follow a sharp spectrum no better
BEYOND_NOISE = 3  # errors
FAR_ABOVE_STATED = 3  # times the stated errors
# Shares of the data. Monte Carlo noise and filters stay below them; wrong signs, columns and meshes do not.
LARGEST_SMOOTH_ERROR = 0.01
LARGEST_MISFIT = 0.02
LEAST_SIGNAL = 20  # over the noise: below it, data fix one or two numbers and no longer bound the shape

# Each of these shares trades missed faults against idle warnings.
MOST_BEYOND_GRID = 0.03  # of the weight
MOST_FROM_DEFAULT_MODEL = 0.5  # of a change of it: the model then has more say than the data
MOST_BEYOND_REACH = 0.3  # of the weight
MOST_NEGATIVE = 0.1  # of the weight
LARGEST_CANCELLATION = 30  # close peaks of opposite sign stay below it
LONGEST_GAP = 0.2  # of β, at one end of the times

SHORTEST_GAP = 1.5  # steps of τ: times that leave out just the end point, or lie on bin centres, have no gap
MOST_DECAY_IN_GAP = 2.5  # weight that has decayed by e^(−2.5), to a twelfth, is hard to see


_NOT_GROWN = "No stated errors had to grow."


def run_checks(solution: Solution) -> tuple[Check, ...]:
    checks = [_chi2, _stated_errors, _autocorrelation, _positivity, check_norm]
    if solution.task.settings.signed:
        checks.remove(_positivity)
    # A spectrum that is zero has no shape to doubt.
    if _continua(solution):
        checks += [_grid_ends, _cancellation if solution.task.settings.signed else _default_model]
    if not solution.task.settings.signed:
        checks.append(_signal)
    if solution.matrices.any():
        checks.append(_coverage)
        if solution.is_auxiliary:
            checks.append(_negative_eigenvalues)
    if solution.task.settings.method == "poles":
        checks.append(_poles)
    if solution.task.measurement.data.structure.even_frequency_assumed:
        checks.append(_even_frequency)
    return tuple(check(solution) for check in checks)


def _check(name: str, passed: bool, value: float, finding: str, remedy: str) -> Check:
    message = finding if passed else f"{finding} {remedy}"
    return Check(name=name, passed=bool(passed), value=float(value), message=message)


def _chi2(solution: Solution) -> Check:
    chi2 = solution.fit.chi2
    return _check(
        "chi2",
        chi2 < LARGEST_CHI2 + CHI2_DEVIATIONS * np.sqrt(2 / _independent_numbers(solution)) or _is_exact(solution),
        chi2,
        f"χ² per point is {chi2:.3g} with the errors that were used.",
        "Check alpha, the grid, the default model and any stated symmetry, or leave them out. If none was given, "
        "the data resolve sharper peaks than the grid does, which the errors allow for.",
    )


def _stated_errors(solution: Solution) -> Check:
    """How far they had to grow: to match the scatter, and then until a positive spectrum fitted."""
    of_scatter = max(solution.task.noise.scale, 1) if solution.task.noise.source != "bins" else 1.0
    growth = of_scatter * solution.task.misfit.factor if solution.task.measurement.stated else 1.0
    remedy = (
        "Check that the points and beta belong to the values. Else the data have a systematic error, such as a "
        "Trotter or a truncation error, or a part that changes sign: leave out the points that it affects."
    )
    if of_scatter > solution.task.misfit.factor:
        remedy = (
            "The values scatter more than their errors allow. Check that these are standard deviations and not "
            "variances, and that the points and beta belong to the values; or leave the errors out."
        )
    finding = f"The stated errors must grow {growth:.3g}-fold before a spectrum fits."
    return _check("stated_errors", growth <= FAR_ABOVE_STATED, growth, finding if growth > 1 else _NOT_GROWN, remedy)


def _autocorrelation(solution: Solution) -> Check:
    """A smooth error is harmless once it is modelled, unless it is too large to be noise."""
    fit = solution.fit
    data = solution.task.measurement.data
    lag_one = fit.autocorrelation[1]
    by_chance = LARGEST_CORRELATION + CORRELATION_DEVIATIONS / np.sqrt(_independent_numbers(solution))
    # Residuals well below their errors matter less, however smooth. What no positive spectrum fits is smooth by
    # its nature, and has a check of its own.
    is_unmodelled = (
        lag_one * min(fit.chi2, 1) > by_chance and solution.task.noise.misfit == 1 and not _is_exact(solution)
    )
    smooth_error = np.sqrt(solution.task.noise.smooth_share) * abs(fit.error[solution.task.noise.counted]).min()
    is_guessed = solution.task.noise.source == "scatter" or solution.task.noise.scale > FAR_ABOVE_STATED
    is_too_large = is_guessed and smooth_error > LARGEST_SMOOTH_ERROR * abs(data.values).max()
    finding = f"After the noise model, neighbouring residuals are correlated by {lag_one:.2f}."
    if is_too_large:
        finding = f"The data have a smooth error of at least {smooth_error:.2g} that no spectrum can produce."
    return _check(
        "autocorrelation",
        not (is_unmodelled or is_too_large),
        lag_one,
        finding,
        "Check that the points, beta and the statistics belong to the values. Trust weights over windows rather "
        "than small peaks; give the raw bins or unfiltered data if you have them.",
    )


def _is_exact(solution: Solution) -> bool:
    """The fit is as close as a spectrum on a grid can come, whatever the errors."""
    signal = sum(np.sum(solved.problem.dual.target**2) for solved in solution.blocks)
    return bool(solution.fit.chi2 * _independent_numbers(solution) < PRECISION_OF_GRID**2 * signal)


def _independent_numbers(solution: Solution) -> int:
    return sum(len(residuals) for residuals in solution.task.residuals.whitened(solution.rows))


def _positivity(solution: Solution) -> Check:
    """What no positive spectrum fits, and a part that is not Hermitian where the data must be."""
    data = solution.task.measurement.data
    share = solution.task.misfit.share
    if data._is_hermitian:
        matrices = as_matrices(data.values)
        skew = np.linalg.norm(matrices - dagger(matrices)) / 2
        if skew > BEYOND_NOISE * np.linalg.norm(solution.fit.error):
            share = max(share, float(skew / np.linalg.norm(matrices)))
    return _check(
        "positivity",
        share < LARGEST_MISFIT,
        share,
        f"The best positive spectrum misses {share:.1%} of the data beyond their noise.",
        "Check the signs, beta, the grid and any stated symmetry, and that the function is causal. A self-energy "
        "needs its constant fitted, and an off-diagonal element the whole matrix.",
    )


def _grid_ends(solution: Solution) -> Check:
    share = max(
        edge_weight(solved.problem.grid, solved.problem.trace(solved.weights), solved.pilot.one_sided)
        for solved in _continua(solution)
    )
    return _check(
        "grid_ends",
        share < MOST_BEYOND_GRID,
        share,
        f"The height of the spectrum at the ends of the grid points to {min(share, 1):.1%} of its weight beyond them.",
        "Give a wider grid, or none. If the grid was automatic, check the high-frequency tail of the data.",
    )


def _default_model(solution: Solution) -> Check:
    share = max(default_model_dependence(solved) for solved in _continua(solution))
    return _check(
        "default_model",
        share < MOST_FROM_DEFAULT_MODEL,
        share,
        f"{share:.0%} of a broad change of the default model would reach the spectrum.",
        "The data say little about the shape. Lower the noise, or give a default model that you trust.",
    )


def _signal(solution: Solution) -> Check:
    """All that the spectrum explains, over the noise. A constant counts only where it is all that there is."""
    signal = np.sqrt(max(0, *(solved.pilot.chi2_of_zero - solved.pilot.chi2 for solved in solution.blocks)))
    if all(solved.vanishes for solved in solution.blocks):
        counted = solution.task.noise.counted
        left = (solution.task.measurement.data.values - solution.fit.values)[counted]
        signal = np.linalg.norm(solution.fit.values[counted]) / (np.linalg.norm(left) + TINY)
    return _check(
        "signal",
        signal > LEAST_SIGNAL,
        signal,
        f"The data stand out from their noise by a factor of {signal:.3g}.",
        "They hardly bound the spectrum, and even its errors may be too small. Lower the noise, or give the norm.",
    )


def _cancellation(solution: Solution) -> Check:
    """‖K|A|‖/‖KA‖. Some signed spectrum fits any data, even those with a fault, by large weights that cancel."""
    moduli = piecewise.node_weights(solution.omega) * abs(solution.matrices[:, 0, 1])
    basis = solution.task.compressor.basis
    without_cancellation = np.linalg.norm(basis.expanded(basis.skeleton(solution.omega) @ moduli[:, None]))
    # The components are √2 times the real and the imaginary part of A, and follow the two of the diagonal.
    ratio = float(without_cancellation / np.linalg.norm(solution.rows[:, 2:] / np.sqrt(2)))
    return _check(
        "cancellation",
        ratio < LARGEST_CANCELLATION,
        ratio,
        f"The data would be {ratio:.3g} times as large if the spectrum kept its sign.",
        "Weights that cancel so closely fit a fault rather than a signal. Check beta and the statistics, "
        "and that the errors are not too small.",
    )


def _coverage(solution: Solution) -> Check:
    """Weight that the points cannot see leaves no trace in the fit or in the errors."""
    gap = _hiding_gap(solution)
    if gap:
        finding = f"The times leave out {gap:.0%} of beta at one end, which hides weight on one side of ω = 0."
        if solution.task.measurement.data._is_cold:
            finding = f"The times leave out the first {gap:.0%} of their range, which hides weight at high frequencies."
            return _check("coverage", False, gap, finding, "Give earlier times, or trust only the lowest frequencies.")
        return _check("coverage", False, gap, finding, "Give the whole interval, or state the symmetry.")
    reach = solution.task.measurement.data._reach()
    weights = piecewise.node_weights(solution.omega) * _trace(solution)
    share = weights[abs(solution.omega) > reach].sum() / weights.sum()
    remedy = "Give more frequencies, times or coefficients."
    data = solution.task.measurement.data
    if data._constant_is_static and data._with_constant_at_infinity() is not None:
        remedy += " If the function tends to a constant, give at_infinity='fit' (--at-infinity fit)."
    return _check(
        "coverage",
        share < MOST_BEYOND_REACH or solution.task.compressor.fits_constant,
        share,
        f"{share:.0%} of the weight lies above {reach:.3g}, the highest energy that the data resolve.",
        remedy,
    )


def _hiding_gap(solution: Solution) -> float:
    """The share of the times that is missing at one end, if the spectrum decays within it; else 0."""
    data = solution.task.measurement.data
    gaps = np.array(data._unsampled_ends())
    if not gaps.any():
        return 0.0
    steps_at_ends = np.diff(data.points)[[0, -1]]
    gaps = np.where(gaps > SHORTEST_GAP * steps_at_ends, gaps, 0.0)
    energy = max(np.hypot(solved.pilot.centre, solved.pilot.width) for solved in solution.blocks)
    if data._is_cold:
        return float(gaps[0] / data.points[-1]) if gaps[0] * energy > MOST_DECAY_IN_GAP else 0.0

    is_mirrored = all(solved.block.mirrored for solved in solution.blocks)
    # Half an interval cannot show that a fermionic matrix is mirrored, so there it must be stated.
    is_certain = data.size == 1 or data.statistics == "boson" or solution.task.settings._stated_symmetries
    gap = gaps.min() if is_mirrored and is_certain else gaps.max()
    hides_weight = gap > LONGEST_GAP * data.beta or gap * energy > MOST_DECAY_IN_GAP
    return float(gap / data.beta) if hides_weight else 0.0


def _even_frequency(solution: Solution) -> Check:
    parity = judge_parity(solution)
    phase_varies = parity.out_of_phase > 1
    if phase_varies:
        finding = "F was taken to be even in frequency, but its phase varies beyond its errors."
    elif parity.seems_odd:
        finding = "F was taken to be even in frequency, but an odd one explains the data as well or better."
    else:
        finding = "F was taken to be even in frequency, and its phase is constant within its errors."
    return _check(
        "even_frequency",
        not (phase_varies or parity.seems_odd),
        parity.out_of_phase,
        finding,
        "With an odd-frequency part, G₂₁ and the order parameter are wrong. Give F for both signs of the "
        "frequency, or in imaginary time, or give G₂₁ to nambu as f21.",
    )


def _negative_eigenvalues(solution: Solution) -> Check:
    node_weights = piecewise.node_weights(solution.omega)
    negative = np.linalg.eigvalsh(solution.matrices).clip(max=0).sum(1)
    share = -(node_weights @ negative) / (node_weights @ _trace(solution))
    return _check(
        "negative_eigenvalues",
        share < MOST_NEGATIVE,
        abs(share),
        f"After the auxiliary subtraction, negative eigenvalues carry {abs(share):.1%} of the weight.",
        "The errors of the subtracted spectra do not cancel. Use the matrix method, which is positive by construction.",
    )


def _poles(solution: Solution) -> Check:
    overruled = sum(solved.overruled for solved in solution.blocks)
    return _check(
        "poles",
        not overruled,
        overruled,
        f"The data {'do not support' if overruled else 'support'} a spectrum of a few poles.",
        "Its peaks may be invented by the noise. Leave out method='poles'.",
    )


def _continua(solution: Solution) -> list[SolvedBlock]:
    return [solved for solved in solution.blocks if not (solved.vanishes or solved.is_discrete)]


def _trace(solution: Solution) -> Array:
    return np.asarray(np.trace(solution.matrices, axis1=1, axis2=2).real)
