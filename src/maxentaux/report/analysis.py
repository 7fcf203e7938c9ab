"""A spectrum with all that is said about it. The summary, tables, figure and page read this."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from maxentaux.crosschecks import compare
from maxentaux.data.abstract import Data
from maxentaux.data.arrays import Array, diagonal
from maxentaux.errors import InputError
from maxentaux.estimate import Estimate
from maxentaux.physics.transport import checked_charge, checked_diamagnetic
from maxentaux.progress import within
from maxentaux.report.bounds import (
    BoundedFunction,
    BoundedNumber,
    bounded_spectrum,
    weight_in_gap,
    weights_of_peaks,
    whole_weight,
)
from maxentaux.report.chart import Panel
from maxentaux.report.findings import Findings, Number
from maxentaux.report.kinds.choice import check_kind, guess_kind, possible_kinds
from maxentaux.report.kinds.plain import Quantity
from maxentaux.result.bounds import NOTHING_BOUNDED_IF_SIGNED
from maxentaux.result.curves import (
    Curve,
    Span,
    drawing_points,
    limits,
    positive_drawing_points,
    shown_elements,
    spectrum_curves,
)
from maxentaux.result.elements import Element, real_poles
from maxentaux.result.integrals import default_resolution
from maxentaux.result.layout import ERRORS_RECOMPUTED
from maxentaux.result.notebook import description, verdict
from maxentaux.result.peaks import Peak
from maxentaux.result.plot import SecondOpinions
from maxentaux.solver.records import WORTH_A_WORD
from maxentaux.spectrum import Spectrum

_MOST_POLES = 24  # the heaviest; the table has them all
_KEPT = {"errors": "The stated errors were kept.", "covariance": "The stated covariance was kept."}


@dataclass(frozen=True, kw_only=True)
class Presentation:
    """How a result is read and shown: keywords of `write_report`, and options of the command."""

    kind: str | None = None
    charge: float = -1.0
    diamagnetic: float | None = None
    unit: str | None = None
    two_pi: bool = False
    second_opinion: bool = False
    bounds: bool = False

    def check(self, data: Data) -> None:
        if self.kind is not None:
            check_kind(self.kind, data)
        checked_charge(self.charge)
        if self.diamagnetic is not None:
            if self.kind not in ("transport", "conductivity"):
                raise InputError(
                    "diamagnetic (--diamagnetic) applies to currents. Give kind (--kind) conductivity too."
                )
            checked_diamagnetic(self.diamagnetic, data)


class Analysis:
    """Each part is computed when it is first asked for. One that fails does not cost the others.

    Attributes:
        kind: The spectrum, read as what it stands for.
        guess: A note on that reading, if another is possible.
        unit: Of energy, if it is known.
        noise: What noise was found, and which points were not counted.
        notes: All else that was assumed.
        factor: By which the spectrum is multiplied where it is drawn or tabulated.
    """

    def __init__(self, spectrum: Spectrum, presentation: Presentation | None = None) -> None:
        presentation = presentation or Presentation()
        presentation.check(spectrum.data)
        name, note = guess_kind(spectrum) if presentation.kind is None else (presentation.kind, None)
        (kind,) = possible_kinds(name, spectrum.data, is_self_energy=spectrum.structure.self_energy)
        self.spectrum = spectrum
        self.presentation = presentation
        self.kind = kind(spectrum=spectrum, charge=presentation.charge, diamagnetic=presentation.diamagnetic)
        self.unit = presentation.unit or spectrum.structure.origin.unit
        self.guess = note
        self.noise = _noise_statements(spectrum)
        notes = [note, *spectrum.notes] if note else list(spectrum.notes)
        self.notes = [note for note in notes if note not in (*self.noise, *self.caveats)]
        self.factor = 2 * np.pi if presentation.two_pi else 1.0

    # In words

    @property
    def description(self) -> str:
        return description(self.spectrum, self.kind.noun)

    @property
    def doubtful(self) -> bool:
        return bool(self.spectrum._failed_checks)

    @property
    def verdict(self) -> str:
        return verdict(self.spectrum)

    @property
    def warnings(self) -> list[str]:
        return [check.message for check in self.spectrum._failed_checks]

    @property
    def caveats(self) -> list[str]:
        """What a reader must know of all the numbers."""
        caveats = []
        if self.spectrum.errors_recomputed:
            caveats.append(ERRORS_RECOMPUTED)
        if not self.spectrum.values.any():
            caveats.append("The spectrum is zero everywhere: within their noise the data are a constant.")
        if self.presentation.bounds and self.spectrum.settings.signed:
            caveats.append(NOTHING_BOUNDED_IF_SIGNED)
        return caveats

    @property
    def statements(self) -> list[str]:
        """What follows from the spectrum, what other methods find, and why any part is missing."""
        findings, missing_numbers = self._findings_and_omissions
        _, missing_tables = self._quantities_and_omissions
        found = dict.fromkeys([*self._verdicts, *findings.statements])
        return [*self.caveats, *found, *self.opinions.statements, *missing_tables, *missing_numbers]

    @cached_property
    def _verdicts(self) -> list[str]:
        _, missing_numbers = self._findings_and_omissions
        return [] if missing_numbers else self.kind.verdicts()

    # In numbers

    @property
    def numbers(self) -> list[tuple[str, str]]:
        """Labels, and values with their errors."""
        findings, _ = self._findings_and_omissions
        return [*findings.numbers, *_pole_numbers(self.spectrum)]

    @property
    def columns(self) -> dict[str, Number]:
        """The same for a table, without the poles."""
        findings, _ = self._findings_and_omissions
        return findings.columns

    @cached_property
    def _findings_and_omissions(self) -> tuple[Findings, list[str]]:
        findings = Findings()
        try:
            self.kind.add_findings(findings)
        except InputError as error:
            return findings, [f"Some quantities are left out. {error}"]
        return findings, []

    @cached_property
    def peaks(self) -> list[Peak]:
        return self.spectrum.peaks()

    # The spectrum as curves

    @cached_property
    def elements(self) -> list[Element]:
        return shown_elements(self.spectrum)

    @cached_property
    def omega(self) -> Array:
        """The points that the spectrum is drawn on."""
        on_grid = [element.of(self.spectrum.values) for element in self.elements]
        return drawing_points(self.spectrum.omega, on_grid)

    @cached_property
    def curves(self) -> list[Curve]:
        """One for each of the `elements`, on `omega`."""
        return self.curves_at(self.omega)

    def curves_at(self, omega: Array) -> list[Curve]:
        resolution = default_resolution(self.spectrum, omega)
        return spectrum_curves(self.spectrum, self.elements, omega, resolution=resolution, factor=self.factor)

    @cached_property
    def opinions(self) -> SecondOpinions:
        """With the verdict on the two methods."""
        if not self.presentation.second_opinion:
            return SecondOpinions()
        with within("second opinion"):
            found = self.spectrum._second_opinions
            if not any(isinstance(opinion.spectrum, Spectrum) for opinion in found.others):
                return found
            other = self.spectrum._by_other_method
            statement = compare(self.spectrum, other).verdict
        if other._failed_checks:
            failed = ", ".join(check.name for check in other._failed_checks)
            statement += f" The {other.settings.method} result fails these checks: {failed}."
        return replace(found, statements=[*found.statements, statement])

    # Bounds, if they were asked for

    @property
    def _has_bounds(self) -> bool:
        return self.presentation.bounds and not self.spectrum.settings.signed and bool(self.spectrum.values.any())

    @cached_property
    def bounded_numbers(self) -> list[BoundedNumber]:
        if not self._has_bounds:
            return []
        of_peaks = weights_of_peaks(self.spectrum, self.peaks)
        return [*self.kind.bounded_numbers(), *weight_in_gap(self.spectrum), *of_peaks, whole_weight(self.spectrum)]

    @property
    def notes_on_bounds(self) -> list[str]:
        return list(dict.fromkeys(row.note for row in self.bounded_numbers if row.note))

    @cached_property
    def bounded_functions(self) -> list[BoundedFunction]:
        if not self._has_bounds:
            return []
        elements = list(distinct(dict(zip(self.elements, self.curves, strict=True))))
        of_spectrum = bounded_spectrum(self.spectrum, elements, self.span_of_kind, self.factor)
        return [of_spectrum, *self.kind.bounded_functions(self.positive_reach)]

    # The derived quantities as curves

    @cached_property
    def positive_omega(self) -> Array:
        """The points of the `quantities`. Negative ones follow by symmetry or are of no interest."""
        return positive_drawing_points(self.spectrum.omega)

    @cached_property
    def positive_reach(self) -> float:
        """Up to where the `quantities` are drawn."""
        on_grid = [element.of(self.spectrum.values) for element in self.elements]
        low, high = limits(self.spectrum.omega, on_grid)
        return float(self.kind.reach(max(abs(low), abs(high))))

    @property
    def span_of_kind(self) -> Span:
        """The range of the spectrum, as far as the `quantities` reach."""
        return cut_to_reach(limits(self.omega, [curve.values for curve in self.curves]), self.positive_reach)

    @property
    def quantities(self) -> dict[Quantity, list[Panel]]:
        """Each with its curves on `positive_omega`."""
        quantities, _ = self._quantities_and_omissions
        return quantities

    @cached_property
    def _quantities_and_omissions(self) -> tuple[dict[Quantity, list[Panel]], list[str]]:
        quantities = {}
        omissions = []
        for quantity_type in self.kind.quantities:
            if not quantity_type.applies_to(self.spectrum.data):
                continue
            quantity = quantity_type(kind=self.kind)
            try:
                quantities[quantity] = quantity.panels(self.positive_omega)
            except InputError as error:
                omissions.append(f"{quantity.file} is left out. {error}")
        return quantities, omissions


def distinct(curves: dict[Element, Curve]) -> dict[Element, Curve]:
    """Those that no earlier one hides."""
    in_order = list(curves.values())
    return {
        element: curve
        for index, (element, curve) in enumerate(curves.items())
        if not any(curve.looks_like(earlier) for earlier in in_order[:index])
    }


def cut_to_reach(span: Span, reach: float) -> Span:
    """The part within ±`reach`, if there is one."""
    low, high = span
    return (max(low, -reach), min(high, reach)) if low < reach and high > -reach else span


def _noise_statements(spectrum: Spectrum) -> list[str]:
    """Empty for an exact spectrum, and for a result of release 1.0.0, which has only its notes."""
    noise = spectrum.noise
    if noise is None:
        return []
    # The solver's own account tells only of what it changed.
    changes = noise._in_words(spectrum.fit.error)
    if noise.source == "bins":
        return ["The noise was taken from the bins.", *changes]
    is_rescaled = abs(np.log(noise.scale)) > np.log(WORTH_A_WORD) or noise.misfit > 1
    if noise.source in _KEPT and not is_rescaled:
        return [_KEPT[noise.source], *changes]
    return list(changes)


def has_pole_within(spectrum: Spectrum, window: tuple[float, float]) -> bool:
    low, high = window
    positions = real_poles(spectrum)
    return bool(((low < positions) & (positions < high)).any())


def _pole_numbers(spectrum: Spectrum) -> list[tuple[str, str]]:
    """Real poles, with the largest diagonal element of a weight that is a matrix."""
    if spectrum.poles is None or not len(real_poles(spectrum)):
        return []
    positions = spectrum.poles.positions
    weights = diagonal(spectrum.poles.weights.value).real
    errors = diagonal(spectrum.poles.weights.error)
    numbers = []
    for k in np.sort(np.argsort(-weights.sum(1))[:_MOST_POLES]):
        orbital = weights[k].argmax()
        where = f" on orbital {orbital + 1}" if spectrum.data.size > 1 else ""
        label = f"pole at ω = {Estimate(positions.value[k], positions.error[k])}"
        numbers.append((label, f"weight {Estimate(weights[k, orbital], errors[k, orbital])}{where}"))
    return numbers
