"""What the matrix method and the auxiliary method are handed."""

from dataclasses import dataclass, field

from maxentaux.solver.compression.channels import Compressor
from maxentaux.solver.noise.measurement import Measurement
from maxentaux.solver.settings import Settings


@dataclass(frozen=True, eq=False, kw_only=True)
class Task:
    """A function to continue. The matrices in `settings` have its size.

    Attributes:
        notes: Collects what is assumed.
        symmetries: Collects the names of those that the whole function has.
    """

    measurement: Measurement
    compressor: Compressor
    settings: Settings
    notes: list[str]
    symmetries: list[str] = field(default_factory=list)

    @property
    def accepts_constant(self) -> bool:
        """Whether the data may be a constant and nothing else, as a Hartree self-energy is."""
        return self.settings.constant is not None
