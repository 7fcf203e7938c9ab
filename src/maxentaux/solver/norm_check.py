"""The sum rule ∫dω A_ii(ω) = 1 of a Green function.

A wrong β, or a file that lost its last lines, changes the norm and little else that shows. But a trace, a
hybridisation or another convention has another norm too. So a miss is always said, and is a failure where
the mesh is in doubt, or where it is too narrow to be a convention.
"""

import numpy as np

from maxentaux.data import Data
from maxentaux.data.arrays import Array
from maxentaux.solver import piecewise
from maxentaux.solver.records import Check
from maxentaux.solver.solution import Solution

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
    has_both_ends = data.axis == "time" and not any(data._unsampled_ends())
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
