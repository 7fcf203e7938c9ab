"""From data and settings to a solution, by the method that the settings name."""

from contextlib import suppress

from maxentaux.data import Data, zero_temperature
from maxentaux.data.builders.off_diagonal import off_diagonal_matrix
from maxentaux.errors import ConvergenceError, InputError
from maxentaux.progress import announce
from maxentaux.solver.asymptote import without_asymptote
from maxentaux.solver.auxiliary_method import solve_auxiliary
from maxentaux.solver.diagnosis import NoSpectrumError, diagnosed, no_positive_spectrum
from maxentaux.solver.matrix_method import solve_matrix
from maxentaux.solver.matrix_settings import signed_settings, with_known_of_data, with_matrices
from maxentaux.solver.memory_need import require_memory_for_data
from maxentaux.solver.noise.account import describe
from maxentaux.solver.noise.settle import settle_noise
from maxentaux.solver.settings import Settings
from maxentaux.solver.solution import Solution
from maxentaux.solver.solved_block import SolvedBlock
from maxentaux.solver.task import Task
from maxentaux.solver.threads import one_thread

HOPELESS = 0.2  # a misfit of this share of the data is no noise,
FAR_BEYOND_NOISE = 3  # unless the noise is nearly as large
FEWEST_POINTS = 4  # fewer say little beyond the norm
# Of the largest value. Its fourth power, which a squared variance reaches, must stay within double precision.
SMALLEST_SIZE = 1e-60
LARGEST_SIZE = 1e60

_NO_CONSTANT = {
    "fermion": "Data in time or as Legendre coefficients do not contain Σ∞; it is zero unless given as constant.",
    "boson": "These data do not contain a static term, which shows only at the frequency zero; it is left at zero.",
}


def solve(data: Data, settings: Settings) -> Solution:
    """What the data bring along is used unless they contradict it, as they do if they were changed afterwards."""
    informed = with_known_of_data(settings, data)
    if informed is settings:
        return _solve(data, settings)
    what = "The norm 1 of a Green function" if informed.constant is None else "The file's measured Σ∞ and weight"
    with suppress(ConvergenceError):
        solution = _solve(data, informed)
        if not any(solved.moments_conflict for solved in solution.blocks):
            solution.task.notes.append(f"{what} entered the fit.")
            return solution
    solution = _solve(data, settings)
    solution.task.notes.append(f"{what} did not enter the fit, since the data disagree.")
    return solution


def _solve(data: Data, settings: Settings) -> Solution:
    task = prepare(data, settings)
    with one_thread(), diagnosed(task.measurement.data, task.settings):
        announce("blocks and symmetries")
        blocks = _blocks(task)
        if not blocks:
            raise NoSpectrumError(
                "The data are zero within their noise, so there is no spectrum to find. Check the errors."
            )
    return Solution(task=task, blocks=blocks)


def prepare(data: Data, settings: Settings) -> Task:
    """Every kind of input becomes a positive matrix with settled noise."""
    _require_usable(data)
    require_memory_for_data(data)
    signed_shape = data.values.shape[1:] if settings.signed else None
    notes = zero_temperature.remarks(data._thermal, data._is_one_sided) if data._is_cold else []
    if settings.signed:
        settings = signed_settings(settings, data)
        data = off_diagonal_matrix(data, notes)
    else:
        settings = with_matrices(settings, data.size)
    asymptote = None
    if settings.at_infinity is not None:
        data, settings, asymptote = without_asymptote(data, settings, notes)
        _require_usable(data)
    if isinstance(settings.constant, str) and not data._constant_kernel().any():
        notes.append(_NO_CONSTANT[data.statistics])

    announce("noise")
    with one_thread():
        measurement, compressor, noise, misfit = settle_noise(data, settings, notes)
    if misfit.share > HOPELESS and misfit.factor > FAR_BEYOND_NOISE:
        with diagnosed(data, settings):
            raise no_positive_spectrum(data.size)
    error = measurement.element_errors()
    notes += describe(noise, error[:, 0, 1] if settings.signed else error)
    return Task(
        measurement=measurement,
        compressor=compressor,
        settings=settings,
        noise=noise,
        misfit=misfit,
        signed_shape=signed_shape,
        asymptote=asymptote,
        notes=notes,
    )


def _blocks(task: Task) -> list[SolvedBlock]:
    as_whole = not task.settings._is_auxiliary or task.measurement.size == 1
    return solve_matrix(task) if as_whole else solve_auxiliary(task)


def _require_usable(data: Data) -> None:
    if not data.values.any():
        raise InputError("All values are zero. Check that the right column or group was read.")
    if len(data.values) < FEWEST_POINTS:
        raise InputError(f"The data have only {len(data.values)} points, which say nothing of a spectrum. Give more.")
    largest = abs(data.values).max()
    if not SMALLEST_SIZE < largest < LARGEST_SIZE:
        raise InputError(f"The largest value is {largest:.3g}. Check the file, or rescale the data.")
