"""All that is said about the spectra of an archive: side by side where it can be, and once if it is shared."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from maxentaux.data.arrays import Array
from maxentaux.data.grouping import grouped
from maxentaux.errors import InputError
from maxentaux.estimate import SIGNIFICANT, Estimate
from maxentaux.report.analysis import Analysis, Presentation
from maxentaux.report.chart import COLOURS, MESH_POINTS, Chart, dimension_of, series_of
from maxentaux.report.kinds.plain import LORENTZIAN_CAPTION, lorentzian_points
from maxentaux.result import integrals
from maxentaux.result.curves import Curve, Span, limits
from maxentaux.result.means import mean_retarded, mean_spectrum
from maxentaux.spectrum import Spectrum
from maxentaux.writing.mesh import graded_mesh
from maxentaux.writing.result_file import NamedSpectra

_MOST_NUMBERS_IN_A_ROW = 5  # more would not fit a terminal


def check_presentation(presentation: Presentation) -> None:
    if presentation.second_opinion:
        raise InputError(
            "A second opinion is for one function. "
            "Ask for it afterwards: maxentaux report result.h5:spectra/NAME --second-opinion."
        )


class ArchiveAnalysis:
    """`each` has the analysis of every spectrum by name, and `members` one for all copies, as under "up = down"."""

    def __init__(self, spectra: NamedSpectra, presentation: Presentation) -> None:
        check_presentation(presentation)
        self.spectra = spectra
        self.presentation = presentation
        self.each = {name: Analysis(spectrum, presentation) for name, spectrum in spectra.items()}
        self.members = {" = ".join(names): self.each[names[0]] for names in _copies(spectra)}
        self.unit = next(iter(self.members.values())).unit

    @property
    def description(self) -> str:
        kinds = dict.fromkeys(member.description for member in self.members.values())
        counted = "1 function" if len(self.each) == 1 else f"{len(self.each)} functions"
        return f"{counted}. {'; '.join(kinds)}"

    @property
    def doubtful(self) -> bool:
        return any(member.doubtful for member in self.members.values())

    @property
    def verdict(self) -> str:
        doubtful = [name for name, member in self.each.items() if member.doubtful]
        if doubtful:
            share = f"{len(doubtful)} of {len(self.each)}"
            return f"Doubtful: checks fail for {share} functions ({', '.join(doubtful)})."
        unchecked = [name for name, spectrum in self.spectra.items() if not spectrum.checks]
        if unchecked:
            return f"No check fails, but none was made of {', '.join(unchecked)}."
        return "All checks pass, for every function."

    @property
    def warnings(self) -> list[str]:
        return [f"{name}: {warning}" for name, member in self.members.items() for warning in member.warnings]

    @property
    def table(self) -> list[list[str]]:
        """The titles, and then a row for each function."""
        rows = [["function", "χ² per point", *self._shared_labels, "checks"]]
        for name, member in self.members.items():
            numbers = dict(member.numbers)
            values = [numbers[label] for label in self._shared_labels]
            rows.append([name, f"{member.spectrum.fit.chi2:.2f}", *values, _checks_in_brief(member)])
        return rows

    @cached_property
    def shared_remarks(self) -> list[str]:
        first, *others = map(_remarks, self.members.values())
        return [*self._on_equivalents(), *(remark for remark in first if all(remark in remarks for remarks in others))]

    def _on_equivalents(self) -> list[str]:
        values = {name: _at_first_frequencies(member.spectrum) for name, member in self.members.items()}
        groups = grouped(values, lambda name, group: all(_agree(values[name], values[other]) for other in group))
        advice = "If a symmetry makes them equal, give equivalent (--equivalent) to continue their mean."
        return [f"{', '.join(group)} agree within their noise. {advice}" for group in groups if len(group) > 1]

    @property
    def own_remarks(self) -> dict[str, list[str]]:
        """What neither the table nor `shared_remarks` has. Each stands once, under the names that it holds for."""
        holders = defaultdict(list)
        for name, member in self.members.items():
            numbers = [f"{label}: {value}" for label, value in member.numbers if label not in self._shared_labels]
            for remark in dict.fromkeys([*numbers, *_remarks(member)]):
                if remark not in self.shared_remarks:
                    holders[remark].append(name)

        remarks = defaultdict(list)
        for remark, names in holders.items():
            remarks[", ".join(names)].append(remark)
        return dict(remarks)

    @cached_property
    def sections(self) -> dict[str, list[Chart]]:
        return _archive_charts(self)

    @cached_property
    def _shared_labels(self) -> list[str]:
        first, *others = (dict(member.numbers) for member in self.members.values())
        shared = [label for label in first if all(label in numbers for numbers in others)]
        return shared[:_MOST_NUMBERS_IN_A_ROW]


def _copies(spectra: NamedSpectra) -> list[list[str]]:
    """The names, in groups whose spectra are the same."""

    def is_copy(name: str, group: list[str]) -> bool:
        own, first = spectra[name], spectra[group[0]]
        return np.array_equal(first.values, own.values) and np.array_equal(first.constant, own.constant)

    return grouped(spectra, is_copy)


def _agree(one: Estimate | None, other: Estimate | None) -> bool:
    if one is None or other is None or one.value.shape != other.value.shape:
        return False
    return bool(np.all(abs(one.value - other.value) <= SIGNIFICANT * np.hypot(one.error, other.error)))


def _at_first_frequencies(spectrum: Spectrum) -> Estimate | None:
    """Of fermions, for whom the question arises. It is there that the data are most precise."""
    if spectrum._is_exact or spectrum.data.statistics != "fermion" or spectrum.data._is_cold:
        return None
    return spectrum.estimate(integrals.retarded_at(spectrum, 1j * spectrum.data._thermal * np.array([1, 3, 9])))


def _checks_in_brief(member: Analysis) -> str:
    checks = member.spectrum.checks
    failed = [check.name for check in checks if not check.passed]
    if failed:
        return f"fail: {', '.join(failed)}"
    return "pass" if checks else "none"


def _remarks(member: Analysis) -> list[str]:
    return [*member.statements, *member.noise, *member.notes]


# ────────────────────────────────────────
# The diagonal elements of all functions of an archive, drawn over each other.


def _archive_charts(analysis: ArchiveAnalysis) -> dict[str, list[Chart]]:
    """Those of the spectra, and those of Re Σ and Im Σ. The lines are means over the cells of one mesh."""
    omega = graded_mesh(analysis.spectra.values(), MESH_POINTS)
    spectra = []
    real = []
    imaginary = []
    for name, member in analysis.members.items():
        spectra += _spectrum_curves(name, member, omega)
        if member.spectrum.structure.self_energy:
            sigma = mean_retarded(member.spectrum, omega)
            real += _retarded_curves(name, member, omega, sigma, np.real)
            imaginary += _retarded_curves(name, member, omega, sigma, np.imag)

    span = limits(omega, [curve.values for curve in spectra])
    title = "Spectra times 2π" if analysis.presentation.two_pi else "Spectra"
    dimensions = {dimension_of(spectrum) for spectrum in analysis.spectra.values()}
    sections = {
        "spectrum": _charts(title, omega, spectra, span, dimension=dimensions.pop() if len(dimensions) == 1 else 0),
        "retarded": [
            *_charts("Re Σ(ω), with Σ∞", omega, real, span, dimension=1, from_zero=False, caption=LORENTZIAN_CAPTION),
            *_charts("Im Σ(ω)", omega, imaginary, span, dimension=1),
        ],
    }
    return {name: [chart.in_unit(analysis.unit) for chart in charts] for name, charts in sections.items()}


def _retarded_curves(
    name: str, member: Analysis, omega: Array, sigma: Array, part: Callable[[Array], Array]
) -> list[Curve]:
    retarded = integrals.retarded_at(member.spectrum, lorentzian_points(member.spectrum, omega))
    band = member.spectrum.estimate(lambda changed: part(retarded(changed)))
    curves = zip(*(_lines(name, member, values) for values in (part(sigma), band.value, band.error)), strict=True)
    return [replace(line, average=average.values, error=error.values) for line, average, error in curves]


def _lines(name: str, member: Analysis, values: Array) -> list[Curve]:
    diagonal = [element for element in member.elements if element.row == element.column]
    return [Curve(name=name, label=element.label(f"{name} "), values=element.of(values)) for element in diagonal]


def _spectrum_curves(name: str, member: Analysis, omega: Array) -> list[Curve]:
    lines = _lines(name, member, member.factor * mean_spectrum(member.spectrum, omega))
    with_bands = member.curves_at(omega)[: len(lines)]  # the diagonal comes first
    return [
        replace(line, average=curve.average, error=curve.error) for line, curve in zip(lines, with_bands, strict=True)
    ]


def _charts(title: str, omega: Array, curves: list[Curve], span: Span, **more: Any) -> list[Chart]:
    """As many as it takes for each curve to have a colour of its own."""
    groups = [curves[start : start + len(COLOURS)] for start in range(0, len(curves), len(COLOURS))]
    return [Chart(title=title, x=omega, series=series_of(group), limits=span, named=True, **more) for group in groups]
