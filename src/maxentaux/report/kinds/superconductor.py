"""Superconductors: a Nambu Green function or self-energy, or an anomalous function by itself."""

from functools import cached_property
from typing import ClassVar

import numpy as np

from maxentaux.bounds.modes import View
from maxentaux.data.abstract import Data
from maxentaux.data.arrays import Array
from maxentaux.errors import InputError
from maxentaux.estimate import Estimate
from maxentaux.physics.eliashberg import gap_edge
from maxentaux.physics.gap import anomalous_block, gap_function, scalar_if_single, tunnelling_dos
from maxentaux.physics.pairing import (
    Pairing,
    PairingAnalysis,
    coupling_along,
    cumulative_order_parameter,
    thermal_vacancy,
)
from maxentaux.physics.self_energy import nambu_self_energy, pairing_glue
from maxentaux.report.bounds import POINTS, BoundedCurve, BoundedFunction, BoundedNumber, points_within
from maxentaux.report.chart import Guide, Panel
from maxentaux.report.findings import Findings, Name
from maxentaux.report.kinds.plain import LORENTZIAN_CAPTION, LORENTZIAN_HEADER, Plain, Quantity, lorentzian_points
from maxentaux.report.kinds.self_energy import SelfEnergy
from maxentaux.result import integrals
from maxentaux.result.bounds import SOFTNESS, Weighting, soft_window
from maxentaux.result.curves import Curve, matrix_curves
from maxentaux.result.elements import Element, weight_range
from maxentaux.result.integrals import default_resolution

# ────────────────────────────────────────
# A Nambu Green function: the gap, the order parameter, and whether some frequencies depair.

# Noise leaves anomalous weight all over a wide band, so the charts end at twice the range that
# holds its inner three quarters.
_ANOMALOUS_TAIL = 0.125
_BEYOND_ANOMALOUS = 2
_BEYOND_SIGN_CHANGE = 3  # times its frequency, so that the fall of I(ω) is in view

_STATIC_GAP = Name("static_gap", "static gap", "Δ", "(iπT)")
_ORDER_PARAMETER_BOUNDS = "order_parameter_bounds.dat"


class GapFunction(Quantity):
    file = "gap.dat"

    def panels(self, omega: Array) -> list[Panel]:
        z = lorentzian_points(self.spectrum, omega)
        average = gap_function(self.spectrum, z, with_error=True)
        sharp = gap_function(self.spectrum, omega)
        return [Panel("Gap function Δ(ω)", matrix_curves("Delta", "Δ", average, line=sharp), dimension=1)]

    def header(self) -> list[str]:
        definition = "the retarded gap function Delta = 2 omega G_12/(G_11 + G_22), less any Zeeman splitting"
        return [definition, LORENTZIAN_HEADER]

    def caption(self) -> str:
        return f"Δ = 2ω G₁₂/(G₁₁ + G₂₂), retarded, less any Zeeman splitting. {LORENTZIAN_CAPTION}"


class OrderParameter(Quantity):
    file = "order_parameter.dat"
    has_resolution = False

    def panels(self, omega: Array) -> list[Panel]:
        analysis = self.kind.pairing
        limit = analysis.findings.order_parameter.value
        sign_change = analysis.findings.sign_change
        rules = [Guide(float(limit), "order parameter")] if np.ndim(limit) == 0 and np.isrealobj(limit) else []
        marks = [] if sign_change is None else [Guide(float(sign_change.value), "sign change")]

        title = f"{'Local cumulative' if self.spectrum.structure.fermi_surface else 'Cumulative'} order parameter I(ω)"
        curves = matrix_curves("I", "I", cumulative_order_parameter(analysis.function, omega, with_error=True))
        if not analysis.centre:
            return [Panel(title, curves, rules=rules, marks=marks)]
        # The sign change is counted from the centre, and so belongs in that chart.
        centred = matrix_curves("I_centred", "I", cumulative_order_parameter(analysis.centred, omega, with_error=True))
        return [
            Panel(title, curves, rules=rules),
            Panel("I(ω) from the centre of A₁₂", centred, rules=rules, marks=marks),
        ]

    def header(self) -> list[str]:
        lines = ["the cumulative order parameter I(omega) = int_{-omega}^{omega} dx A_12(x)/(1 + exp(-beta x))"]
        if self.spectrum.structure.fermi_surface:
            lines.append("A_12 is that of the local function, Re[Delta/sqrt(omega^2 - Delta^2)], in units of N_0.")
        if self.kind.pairing.centre:
            lines.append(f"I_centred counts the frequencies from the centre of A_12, {self.kind.pairing.centre:.6g}.")
        return [*lines, "_err is the standard error."]

    def caption(self) -> str:
        return "Frequencies where |I| grows pair, and those where it falls back depair. Shaded: ±1σ."


class Tunnelling(Quantity):
    file = "tunnelling_dos.dat"
    has_resolution = False

    @staticmethod
    def applies_to(data: Data) -> bool:
        """The formulas are those of Eliashberg theory."""
        return data.structure.fermi_surface

    def panels(self, omega: Array) -> list[Panel]:
        bands = self.spectrum.data.size // 2
        elements = [Element(band, band, bands) for band in range(bands)]
        densities = tunnelling_dos(self.spectrum, omega).reshape(len(omega), bands).T
        curves = [
            Curve(name=element.name("N"), label=f"{element.label('N')}/N₀", values=density)
            for element, density in zip(elements, densities, strict=True)
        ]
        return [Panel("Tunnelling density of states", curves)]

    def header(self) -> list[str]:
        return ["the tunnelling density of states N/N_0 = Re[omega/sqrt(omega^2 - Delta^2)]"]

    def caption(self) -> str:
        return "N/N₀ = Re[ω/√(ω² − Δ²)]."


class LocalAnomalous(Quantity):
    file = "local_anomalous.dat"
    applies_to = staticmethod(Tunnelling.applies_to)

    def panels(self, omega: Array) -> list[Panel]:
        local = self.kind.pairing.function
        averages = integrals.gaussians(local, omega, default_resolution(local, omega))
        average = local.estimate(lambda changed: scalar_if_single(averages.of(changed, anomalous_block)))
        sharp = scalar_if_single(anomalous_block(local(omega)))
        return [Panel("Local anomalous spectrum A₁₂(ω)/N₀", matrix_curves("A_12", "A₁₂", average, line=sharp))]

    def header(self) -> list[str]:
        return [
            "the local anomalous spectrum A_12/N_0 = Re[Delta/sqrt(omega^2 - Delta^2)], in a band that fades out",
            "_avg is the average over a Gaussian of standard deviation resolution; _err is its standard error.",
        ]

    def caption(self) -> str:
        return "Re[Δ/√(ω² − Δ²)], which I(ω) and the verdict are about."


class NambuMatrix(Plain):
    """What a Nambu Green function and a Nambu self-energy share."""

    name = "nambu"
    needs = "a fermionic matrix of even size, which --anomalous or nambu(g, f) builds"
    heading = "Pairing"

    @staticmethod
    def suits(data: Data) -> bool:
        return data.statistics == "fermion" and data.size % 2 == 0

    @property
    def orbitals(self) -> int:
        return self.spectrum.data.size // 2

    def is_anomalous(self, element: Element) -> bool:
        return element.row < self.orbitals <= element.column

    def reach(self, reach_of_spectrum: float) -> float:
        anomalous = np.linalg.norm(anomalous_block(self.spectrum.values), axis=(1, 2))
        low, high = weight_range(self.spectrum.omega, anomalous, _ANOMALOUS_TAIL)
        return min(reach_of_spectrum, _BEYOND_ANOMALOUS * max(abs(low), abs(high)))


class NambuGreenFunction(NambuMatrix):
    quantities: ClassVar[tuple[type[Quantity], ...]] = (GapFunction, OrderParameter, Tunnelling, LocalAnomalous)
    bounds_files = (_ORDER_PARAMETER_BOUNDS,)

    @cached_property
    def pairing(self) -> PairingAnalysis:
        return PairingAnalysis(self.spectrum)

    @property
    def _pairing(self) -> Pairing:
        return self.pairing.findings

    @property
    def noun(self) -> str:
        return "Nambu Green function"

    @property
    def qualifier(self) -> str:
        return " at ξ = 0" if self.spectrum.structure.fermi_surface else ""

    def cumulative_panels(self, omega: Array) -> list[Panel]:
        return OrderParameter(kind=self).panels(omega)

    def verdicts(self) -> list[str]:
        return [self.pairing.with_proof.verdict]

    def add_findings(self, findings: Findings) -> None:
        super().add_findings(findings)
        found = self._pairing
        self._add_gap(findings)
        local = ", local," if self.spectrum.structure.fermi_surface else ""
        findings.add(
            Name("order_parameter", f"order parameter{local}", "I", "(∞)"), found.order_parameter, or_limit=True
        )
        if found.sign_change is not None:
            findings.add(Name("sign_change", "sign change at", "ω"), found.sign_change)
            findings.add(Name("depairing_weight", "depairing weight"), found.depairing_weight)

    def bounded_numbers(self) -> list[BoundedNumber]:
        if self.spectrum.structure.fermi_surface:  # the local function is not linear in the data
            return []
        view, remark = self._anomalous_view
        rows = [BoundedNumber.of(f"order parameter I(∞){remark}", self.spectrum, self._up_to(np.inf), view)]
        if self._pairing.sign_change is not None and not self._pairing.centre:
            start, end = self._pairing.depairing_window
            label = f"∫A₁₂ beyond the sign change{remark}"
            rows.append(BoundedNumber.of(label, self.spectrum, soft_window(start, end), view))
        return rows

    def bounded_functions(self, reach: float) -> list[BoundedFunction]:
        if self.spectrum.structure.fermi_surface:
            return []
        view, remark = self._anomalous_view
        omega = points_within(self.spectrum, (0, reach), POINTS // 2 + 1)[1:]
        curve = BoundedCurve.of("I", "I", self.spectrum, [self._up_to(limit) for limit in omega], view)
        function = BoundedFunction(
            file=_ORDER_PARAMETER_BOUNDS,
            header=f"I(omega){remark}, with limits that are soft by {SOFTNESS:g} in ln omega",
            caption=f"The limits of the integral are soft, by {SOFTNESS:g} in ln ω.",
            omega=omega,
            charts={f"Bounds on I(ω){remark}": [curve]},
        )
        return [function]

    @property
    def _anomalous_view(self) -> tuple[View, str]:
        """A₁₂ itself if it is one real function, and else its part along the phase; and what a label says of that."""
        phase = self._pairing.phase
        if np.ndim(phase) == 0 and np.isrealobj(phase):
            return View.of_coupling(coupling_along(np.ones(1))), ""
        return View.of_coupling(coupling_along(phase)), " along the phase of the pairing"

    def _up_to(self, limit: float) -> Weighting:
        window = soft_window(-limit, limit)
        return lambda omega: window(omega) * thermal_vacancy(self.spectrum.data, omega)

    def _add_gap(self, findings: Findings) -> None:
        gap = gap_function(self.spectrum, 1j * self.spectrum.data._thermal, with_error=True)
        findings.add(_STATIC_GAP, gap, or_limit=True)
        if self.spectrum.structure.fermi_surface:
            edge = gap_edge(self.spectrum)
            bands = Estimate(np.diag(np.atleast_1d(edge.value)), np.diag(np.atleast_1d(edge.error)))
            findings.add_diagonal(
                Name("gap_edge", "gap edge", "Δ₀" if self.orbitals == 1 else "Δ"), bands, or_limit=True
            )

    @property
    def is_paired(self) -> bool:
        return self._pairing.is_paired

    def reach(self, reach_of_spectrum: float) -> float:
        reach = super().reach(reach_of_spectrum)
        found = self._pairing
        if found.is_paired and found.significance > 1:  # the verdict then speaks of a fall
            turn = found.sign_change or found.peak_position
            reach = max(reach, _BEYOND_SIGN_CHANGE * turn.value)
        return float(min(reach, abs(self.spectrum.omega).max()))


# ────────────────────────────────────────
# A Nambu self-energy: Z(ω), φ(ω) and Δ = φ/Z, besides what every self-energy has.


class GapAndItsParts(Quantity):
    file = "gap.dat"

    def panels(self, omega: Array) -> list[Panel]:
        sharp = nambu_self_energy(self.spectrum, omega)
        z = lorentzian_points(self.spectrum, omega)
        average = nambu_self_energy(self.spectrum, z, with_error=True)
        return [
            Panel("Gap function Δ(ω)", matrix_curves("Delta", "Δ", average.delta, line=sharp.delta), dimension=1),
            Panel("Pairing field φ(ω)", matrix_curves("phi", "φ", average.phi, line=sharp.phi), dimension=1),
            Panel("Renormalisation Z(ω)", matrix_curves("Z", "Z", average.z, line=sharp.z)),
        ]

    def header(self) -> list[str]:
        return [
            "the retarded Delta = phi/Z, phi = Sigma_12 and Z = 1 - (Sigma_11 + Sigma_22)/(2 omega)",
            "Z is without any Zeeman splitting, the part of Sigma_11 + Sigma_22 that is even in frequency.",
            LORENTZIAN_HEADER,
        ]

    def caption(self) -> str:
        return f"Δ = φ/Z, φ = Σ₁₂, Z = 1 − (Σ₁₁ + Σ₂₂)/2ω, less any Zeeman splitting. {LORENTZIAN_CAPTION}"


_GLUE_POINTS = 200
_SETTLED_GLUE = 0.02  # of φ(0): a smaller change hardly shows in the chart
_BEYOND_GLUE = 4  # times that frequency, since φ(ω) and Δ(ω) change sign above it


class Glue(Quantity):
    file = "glue.dat"
    has_resolution = False

    def panels(self, omega: Array) -> list[Panel]:
        if not self.kind.is_paired:
            raise InputError("The pairing field is within 3σ of zero.")
        glue = pairing_glue(self.spectrum, omega)
        curves = matrix_curves("glue", "share", glue.cumulative)
        retarded = Guide(1 - float(glue.instantaneous.value), "retarded share")
        return [Panel("Pairing glue: share of φ(0) from below ω", curves, rules=[retarded])]

    def header(self) -> list[str]:
        return [
            "the share of the static pairing field from below omega, -int_{-omega}^{omega} dx A_12(x)/x / phi(0)",
            "It tends to 1 - phi_inf/phi(0). _err is the standard error.",
        ]

    def caption(self) -> str:
        return "−∫A₁₂/ω from −ω to ω, over φ(0). What it lacks of 1 in the end is instantaneous. Shaded: ±1σ."


class WithGlue(SelfEnergy):
    """A self-energy with an anomalous part, or such a part alone."""

    heading = "Pairing"

    @cached_property
    def is_paired(self) -> bool:
        """By φ(iπT), which the data tell. That of φ(0) is the wider error."""
        at_lowest = integrals.retarded_at(self.spectrum, np.array([1j * self.spectrum.data._thermal]))
        return self.spectrum.estimate(lambda changed: anomalous_block(at_lowest(changed)))._differs_from_zero

    def add_findings(self, findings: Findings) -> None:
        super().add_findings(findings)
        try:
            glue = pairing_glue(self.spectrum)
        except InputError:  # there is no pairing field at all
            return
        static = Name("static_pairing_field", "static pairing field", "φ", "(0)")
        findings.add(static, glue.static, or_limit=not self.is_paired)
        if self.is_paired:
            findings.add(Name("instantaneous_share", "instantaneous share", "φ∞/φ(0)"), glue.instantaneous)

    def cumulative_panels(self, omega: Array) -> list[Panel]:
        return Glue(kind=self).panels(omega) if self.is_paired else []

    def reach(self, reach_of_spectrum: float) -> float:
        """Beyond the last frequency from which the glue still changes by more than its error."""
        if not self.is_paired:
            return reach_of_spectrum
        omega = np.geomspace(self.spectrum.data._thermal, reach_of_spectrum, _GLUE_POINTS)
        share = pairing_glue(self.spectrum, np.append(omega, np.inf)).cumulative
        is_unsettled = abs(share.value - share.value[-1]) > np.maximum(share.error, _SETTLED_GLUE)
        last = omega[is_unsettled[:-1]].max(initial=0)
        return min(_BEYOND_GLUE * last or np.inf, reach_of_spectrum)


class PairedSelfEnergy(WithGlue, NambuMatrix):
    quantities = (GapAndItsParts, Glue)

    @property
    def noun(self) -> str:
        return "Nambu self-energy"

    @property
    def orbitals(self) -> int:
        return self.spectrum.data.size // 2

    def add_findings(self, findings: Findings) -> None:
        super().add_findings(findings)
        parts = nambu_self_energy(self.spectrum, 1j * self.spectrum.data._thermal, with_error=True)
        findings.add(_STATIC_GAP, parts.delta, or_limit=True)


# ────────────────────────────────────────
# An anomalous function by itself, continued with `signed`. Without G it has I(ω), but no gap function.


class AnomalousFunction(NambuGreenFunction):
    name = "anomalous"
    needs = "a fermionic scalar, continued with signed (--signed)"
    quantities = (OrderParameter,)

    @staticmethod
    def suits(data: Data) -> bool:
        return data.statistics == "fermion" and data.size == 1

    @property
    def noun(self) -> str:
        return "anomalous function"

    def is_anomalous(self, element: Element) -> bool:
        return True

    def _add_gap(self, findings: Findings) -> None:
        findings.statements.append("The gap function needs the normal function too: give F as --anomalous.")


class AnomalousSelfEnergy(WithGlue):
    quantities = (Glue,)
    name = AnomalousFunction.name
    suits = staticmethod(AnomalousFunction.suits)

    @property
    def noun(self) -> str:
        return "anomalous self-energy"
