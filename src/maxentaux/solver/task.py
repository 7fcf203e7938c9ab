"""A function that is ready to be continued: its noise is settled, and nothing is guessed yet."""

from dataclasses import dataclass, field, replace
from functools import cached_property

from maxentaux.data.arrays import Array
from maxentaux.data.components import conjugation
from maxentaux.solver.asymptote import Asymptote
from maxentaux.solver.compression.channels import Compressor
from maxentaux.solver.matrix_settings import projected_settings
from maxentaux.solver.noise.measurement import Measurement
from maxentaux.solver.noise.positivity import Misfit
from maxentaux.solver.records import NoiseFound
from maxentaux.solver.residuals import Residuals
from maxentaux.solver.settings import Settings


@dataclass(frozen=True, eq=False, kw_only=True)
class Task:
    """Both the estimate and its errors start from here. The matrices in `settings` have the size of the data.

    Attributes:
        noise, misfit: The account of the noise.
        signed_shape: For a signed scalar, the shape of one of its values. All else here then belongs to the 2×2
            matrix that has it as the element (0, 1).
        asymptote: For a boson with a value at infinity, how its data follow from those here.
        notes: Collects what is assumed.
        symmetries: Collects the names of those that the whole function has.
    """

    measurement: Measurement
    compressor: Compressor
    settings: Settings
    noise: NoiseFound
    misfit: Misfit
    signed_shape: tuple[int, ...] | None = None
    asymptote: Asymptote | None = None
    notes: list[str] = field(default_factory=list)
    symmetries: list[str] = field(default_factory=list)

    @cached_property
    def residuals(self) -> Residuals:
        return Residuals(self.measurement, real="real" in self.settings._stated_symmetries)

    def within(self, columns: Array) -> "Task":
        """For the function W†GW, where W is `columns`."""
        if columns.shape[1] == self.measurement.size:
            return self
        measurement = self.measurement.mix(conjugation(columns))
        settings = projected_settings(self.settings, columns)
        return replace(self, measurement=measurement, settings=settings, symmetries=[])
