"""All positive spectra that fit one set of data. Of the settings, only what states a fact has a say.

That is the norm, the moments, the constant and the stated symmetries. The grid, the default model, α, the method and
the symmetries that the solver found by itself have none.
"""

from dataclasses import replace
from functools import cached_property

import numpy as np

from maxentaux.bounds.modes import Modes, Problem, View, under_symmetries
from maxentaux.bounds.region import Region, freedom_of_noise
from maxentaux.bounds.shapes import ShapeTest
from maxentaux.data.abstract import Data
from maxentaux.solver.compression.block import Block
from maxentaux.solver.compression.channels import Compressor
from maxentaux.solver.matrix_settings import known_moments
from maxentaux.solver.priors.pilot import fit_pilot
from maxentaux.solver.settings import Settings
from maxentaux.solver.solve import prepare
from maxentaux.solver.symmetry import AllowedComponents

HORIZON_IN_ENERGIES = 6  # root mean square frequencies, for data that stop short of the spectrum's end


class Admissible:
    """`horizon` is the frequency beyond which the data neither show weight nor resolve any."""

    def __init__(self, data: Data, settings: Settings) -> None:
        task = prepare(data, settings)
        measurement, compressor, settings = task.measurement, task.compressor, task.settings
        data = measurement.data
        # A static term of either sign would cancel any weight at ω = 0. It is a weight itself, and so positive.
        has_static_term = measurement.fits_constant and data._constant_is_static
        if has_static_term:
            measurement = replace(measurement, rows=measurement.whole_rows(), fits_constant=False)
            compressor = Compressor(measurement)

        pilot = fit_pilot(Block(measurement.counted_once(), AllowedComponents.under(data.size), compressor))
        energy = np.sqrt(compressor.thermal * data._reach())
        if pilot.norm:
            energy = np.hypot(pilot.width, pilot.centre)
        self._problem = Problem(
            measurement=measurement,
            compressor=compressor,
            moments={order: known.value for order, known in known_moments(settings).items() if not known.error.any()},
            energy=float(energy),
            has_static_term=has_static_term,
        )
        self.horizon = max(data._reach(), HORIZON_IN_ENERGIES * float(energy))
        self._noise_freedom = freedom_of_noise(measurement, task.noise)
        self._allowed = AllowedComponents.under(data.size, settings._stated_symmetries)
        self._regions: dict[bytes, Region] = {}

    def region(self, view: View) -> Region:
        key = view.observables.tobytes() + view.wanted.tobytes()
        if key not in self._regions:
            self._regions[key] = Region(self._modes(view), self._noise_freedom)
        return self._regions[key]

    def misses_negative_side(self, region: Region) -> bool:
        """Whether the spectrum at ω < 0 exists only through a symmetry that the region's view cannot use."""
        is_one_sided = self._problem.measurement.data._is_one_sided
        return is_one_sided and self._allowed.mirrored and not region.modes.parts.mirrored

    @cached_property
    def shapes_of_trace(self) -> ShapeTest:
        trace = View.of_positive(np.eye(self._problem.measurement.size))
        return ShapeTest(self._modes(trace), self._noise_freedom)

    def _modes(self, view: View) -> Modes:
        return Modes(self._problem, *under_symmetries(view, self._allowed))
