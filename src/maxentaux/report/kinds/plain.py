"""A Green function or a bosonic correlator of which no more is known. The other kinds build on it."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from maxentaux.data.abstract import Data
from maxentaux.data.arrays import Array
from maxentaux.report.bounds import BoundedFunction, BoundedNumber
from maxentaux.report.chart import Chart, Panel
from maxentaux.report.findings import Findings, Name
from maxentaux.result.curves import Span
from maxentaux.result.elements import Element
from maxentaux.result.integrals import DEFAULT_RESOLUTION, default_resolution
from maxentaux.spectrum import Spectrum

LORENTZIAN_HEADER = (
    "_avg is the value at omega + i resolution, an average over a Lorentzian; _err is its standard error."
)
LORENTZIAN_CAPTION = f"Thin lines: averaged over a Lorentzian of half-width {DEFAULT_RESOLUTION}, ±1σ."


@dataclass(frozen=True, eq=False, kw_only=True)
class Quantity(ABC):
    """A function of frequency that follows from a spectrum, as one table and the charts that draw it.

    A subclass names the table's `file`, and says whether it has a column of resolutions.
    """

    file: ClassVar[str]
    has_resolution: ClassVar[bool] = True

    kind: Any  # the `Plain` that it belongs to

    @property
    def spectrum(self) -> Spectrum:
        spectrum: Spectrum = self.kind.spectrum
        return spectrum

    @staticmethod
    def applies_to(data: Data) -> bool:
        return True

    @abstractmethod
    def panels(self, omega: Array) -> list[Panel]:
        """The curves at these frequencies."""

    @abstractmethod
    def header(self) -> list[str]:
        """The lines above the table, in ASCII."""

    @abstractmethod
    def caption(self) -> str:
        """The text below the first chart."""


def lorentzian_points(spectrum: Spectrum, omega: Array) -> Array:
    """ω + iη, where a retarded function is its own average at the default resolution η."""
    return omega + 1j * default_resolution(spectrum, omega)


@dataclass(frozen=True, eq=False, kw_only=True)
class Plain:
    """A spectrum, read as one kind of function.

    Attributes:
        name: The value of `kind` and `--kind` that asks for it.
        is_self_energy: Tells apart two kinds of one name.
        needs: What `suits` demands, in words.
        quantities: The functions of frequency that get a table and charts.
        heading: Above those charts.
        retarded_file: The table of the retarded function.
        bounds_files: The tables of its `bounded_functions`.
    """

    name: ClassVar[str] = "plain"
    is_self_energy: ClassVar[bool] = False
    needs: ClassVar[str] = ""
    quantities: ClassVar[tuple[type[Quantity], ...]] = ()
    heading: ClassVar[str] = ""
    retarded_file: ClassVar[str] = "retarded.dat"
    bounds_files: ClassVar[tuple[str, ...]] = ()

    spectrum: Spectrum
    charge: float
    diamagnetic: ArrayLike | None = None

    @staticmethod
    def suits(data: Data) -> bool:
        """Whether these data could be of this kind."""
        return True

    @property
    def noun(self) -> str:
        return "bosonic correlator" if self.spectrum.data.statistics == "boson" else "Green function"

    def add_findings(self, findings: Findings) -> None:
        """The numbers and statements of the summary."""
        size = self.spectrum.data.size

        def norm(changed: Spectrum) -> Any:
            mean = np.trace(np.atleast_2d(changed.moment(0))) / size
            return mean if changed.settings.signed else mean.real

        words = "norm" if size == 1 else "norm, mean of the diagonal"
        findings.add(Name("norm", words), self.spectrum.estimate(norm))
        if self.spectrum.data.statistics == "boson" and self.spectrum.settings.constant is not None:
            static = self.spectrum.estimate(lambda changed: changed.constant)
            findings.add_diagonal(Name("static_term", "static term", "D"), static)
        if self.spectrum.settings.at_infinity is not None:
            at_infinity = self.spectrum.estimate(lambda changed: changed.at_infinity)
            findings.add_diagonal(Name("value_at_infinity", "value at infinity", "V"), at_infinity)

    def verdicts(self) -> list[str]:
        """The statements that need a test of what the data prove, which takes long."""
        return []

    def cumulative_panels(self, omega: Array) -> list[Panel]:
        """Those of the `quantities` that a series overlays."""
        return []

    def bounded_numbers(self) -> list[BoundedNumber]:
        """Its own rows in the table of bounds."""
        return []

    def bounded_functions(self, reach: float) -> list[BoundedFunction]:
        """Its own curves with bounds, up to this frequency."""
        return []

    @property
    def qualifier(self) -> str:
        """What follows the title of a chart of the spectrum."""
        return ""

    def is_anomalous(self, element: Element) -> bool:
        return False

    @property
    def is_paired(self) -> bool:
        """Whether pairing stands out from the noise."""
        return False

    def reach(self, reach_of_spectrum: float) -> float:
        """Up to which frequency the `quantities` and the anomalous elements are drawn."""
        return reach_of_spectrum

    def retarded_charts(self, omega: Array, span: Span) -> list[Chart]:
        """For a function that is read as its real and imaginary part rather than as its spectrum."""
        return []
