"""From data and settings to a solution, by the method that the settings name."""

from dataclasses import replace

import numpy as np

from maxentaux.data import Data, zero_temperature
from maxentaux.data.builders.off_diagonal import off_diagonal_matrix
from maxentaux.errors import InputError
from maxentaux.progress import announce
from maxentaux.solver.asymptote import without_asymptote
from maxentaux.solver.diagnosis import NoSpectrumError, diagnosed
from maxentaux.solver.matrix_settings import with_matrices
from maxentaux.solver.memory_need import require_memory_for_data
from maxentaux.solver.noise.account import describe
from maxentaux.solver.noise.fit import fit_noise
from maxentaux.solver.noise.measurement import constant_rows
from maxentaux.solver.noise.stated import measure
from maxentaux.solver.records import NoiseFound
from maxentaux.solver.settings import Settings
from maxentaux.solver.signed.method import signed_settings, solve_signed
from maxentaux.solver.solution import Solution
from maxentaux.solver.solved_block import SolvedBlock
from maxentaux.solver.structure.auxiliary_method import solve_auxiliary
from maxentaux.solver.structure.matrix_method import solve_matrix
from maxentaux.solver.task import Task
from maxentaux.solver.threads import one_thread

# Of the variance. Only a filter or a compact basis leaves so little white noise, and can hide the rest.
MOSTLY_SMOOTH = 0.9
FEWEST_POINTS = 4  # fewer say little beyond the norm
# Of the largest value. Its fourth power, which a squared variance reaches, must stay within double precision.
SMALLEST_SIZE = 1e-60
LARGEST_SIZE = 1e60

_NO_CONSTANT = {
    "fermion": "Data in time or as Legendre coefficients do not contain Σ∞; it is zero unless given as constant.",
    "boson": "These data do not contain a static term, which shows only at the frequency zero; it is left at zero.",
}


def solve(data: Data, settings: Settings) -> Solution:
    _require_usable(data)
    require_memory_for_data(data, is_auxiliary=settings._is_auxiliary)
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
    fits_constant = _fits_constant(data, settings, notes)
    announce("noise")
    measurement = measure(data, notes)
    if isinstance(settings.constant, np.ndarray):
        measurement = replace(measurement, rows=measurement.rows - constant_rows(data, settings.constant))
    with one_thread(), diagnosed(data, settings):
        is_self_energy = data.statistics == "fermion" and settings.constant is not None
        measurement, compressor, noise = fit_noise(
            measurement, fits_constant=fits_constant, is_self_energy=is_self_energy
        )
        announce("blocks and symmetries")
        task = Task(
            measurement=measurement,
            compressor=compressor,
            settings=settings,
            notes=[],
            is_at_floor=measurement.is_at_floor,
            noise_is_hidden=_is_hidden(noise),
        )
        blocks = _blocks(task)
        if not blocks:
            raise NoSpectrumError(
                "The data are zero within their noise, so there is no spectrum to find. Check the errors."
            )
    inflation = max(solved.inflation for solved in blocks)
    noise = replace(noise, misfit=noise.misfit * inflation)
    error = inflation * measurement.element_errors()
    notes += describe(noise, error[:, 0, 1] if settings.signed else error, signed=settings.signed)
    notes += task.notes
    return Solution(
        measurement=measurement,
        compressor=compressor,
        settings=settings,
        blocks=blocks,
        notes=tuple(dict.fromkeys(notes)),  # several blocks may have made the same remark
        symmetries=tuple(task.symmetries),
        noise=noise,
        signed_shape=signed_shape,
        asymptote=asymptote,
    )


def _blocks(task: Task) -> list[SolvedBlock]:
    if task.settings.signed:
        return solve_signed(task)
    as_whole = not task.settings._is_auxiliary or task.measurement.size == 1
    return solve_matrix(task) if as_whole else solve_auxiliary(task)


def _is_hidden(noise: NoiseFound) -> bool:
    return noise.source == "scatter" and (noise.smooth_share > MOSTLY_SMOOTH or noise.seam is not None)


def _require_usable(data: Data) -> None:
    if not data.values.any():
        raise InputError("All values are zero. Check that the right column or group was read.")
    if len(data.values) < FEWEST_POINTS:
        raise InputError(f"The data have only {len(data.values)} points, which say nothing of a spectrum. Give more.")
    largest = abs(data.values).max()
    if not SMALLEST_SIZE < largest < LARGEST_SIZE:
        raise InputError(f"The largest value is {largest:.3g}. Check the file, or rescale the data.")


def _fits_constant(data: Data, settings: Settings, notes: list[str]) -> bool:
    """Whether a fit of the constant was asked for, and the data contain it."""
    if not isinstance(settings.constant, str):
        return False
    if not data._constant_kernel().any():
        notes.append(_NO_CONSTANT[data.statistics])
        return False
    return True
