"""Superconductors: a Nambu Green function or self-energy, or an anomalous function by itself."""

from dataclasses import replace
from functools import cached_property
from typing import ClassVar

import numpy as np

from maxentaux.bounds.modes import View
from maxentaux.data.abstract import Data
from maxentaux.data.arrays import Array
from maxentaux.physics.gap import anomalous_block, gap_function, tunnelling_dos
from maxentaux.physics.pairing import Pairing, coupling_along, cumulative_order_parameter, pairing, thermal_vacancy
from maxentaux.physics.self_energy import nambu_self_energy
from maxentaux.report.bounds import POINTS, BoundedCurve, BoundedFunction, BoundedNumber, points_within
from maxentaux.report.chart import Chart, Guide
from maxentaux.report.kinds.plain import (
    LORENTZIAN_CAPTION,
    LORENTZIAN_HEADER,
    Findings,
    Panels,
    Plain,
    Quantity,
    lorentzian_points,
)
from maxentaux.report.kinds.self_energy import SelfEnergy
from maxentaux.result.bounds import SOFTNESS, Weighting, soft_window
from maxentaux.result.curves import Curve, matrix_curves
from maxentaux.result.elements import Element, weight_range

# ────────────────────────────────────────
# A Nambu Green function: the gap, the order parameter, and whether some frequencies depair.

# Noise leaves anomalous weight all over a wide band, so the charts end at twice the range that
# holds its inner three quarters.
_ANOMALOUS_TAIL = 0.125
_BEYOND_ANOMALOUS = 2
_BEYOND_SIGN_CHANGE = 3  # times its frequency, so that the fall of I(ω) is in view

_ORDER_PARAMETER_BOUNDS = "order_parameter_bounds.dat"


class GapFunction(Quantity):
    file = "gap.dat"

    def panels(self, omega: Array) -> Panels:
        z = lorentzian_points(self.spectrum, omega)
        average = gap_function(self.spectrum, z, with_error=True)
        sharp = gap_function(self.spectrum, omega)
        return {"Gap function Δ(ω)": matrix_curves("Delta", "Δ", average, line=sharp)}

    def header(self) -> list[str]:
        definition = "the retarded gap function Delta = 2 omega G_12/(G_11 + G_22), less any Zeeman splitting"
        return [definition, LORENTZIAN_HEADER]

    def caption(self) -> str:
        return f"Δ = 2ω G₁₂/(G₁₁ + G₂₂), retarded, less any Zeeman splitting. {LORENTZIAN_CAPTION}"


class OrderParameter(Quantity):
    file = "order_parameter.dat"
    has_resolution = False

    def panels(self, omega: Array) -> Panels:
        cumulative = cumulative_order_parameter(self.spectrum, omega, with_error=True)
        return {"Cumulative order parameter I(ω)": matrix_curves("I", "I", cumulative)}

    def header(self) -> list[str]:
        return [
            "the cumulative order parameter I(omega) = int_{-omega}^{omega} dx A_12(x)/(1 + exp(-beta x))",
            "_err is the standard error.",
        ]

    def caption(self) -> str:
        return "Frequencies where |I| grows pair, and those where it falls back depair. Shaded: ±1σ."


class Tunnelling(Quantity):
    file = "tunnelling_dos.dat"
    has_resolution = False

    @staticmethod
    def applies_to(data: Data) -> bool:
        """The formula is that of Eliashberg theory for one band."""
        return data.structure.fermi_surface and data.size == 2

    def panels(self, omega: Array) -> Panels:
        density = Curve(name="N", label="N/N₀", values=tunnelling_dos(self.spectrum, omega))
        return {"Tunnelling density of states": [density]}

    def header(self) -> list[str]:
        return ["the tunnelling density of states N/N_0 = Re[omega/sqrt(omega^2 - Delta^2)]"]

    def caption(self) -> str:
        return "N/N₀ = Re[ω/√(ω² − Δ²)]."


class NambuMatrix(Plain):
    """What a Nambu Green function and a Nambu self-energy share."""

    name = "nambu"
    needs = "a fermionic matrix of even size, which --anomalous or nambu(g, f) builds"
    heading = "Pairing"

    @staticmethod
    def suits(data: Data) -> bool:
        return data.statistics == "fermion" and data.size % 2 == 0

    @property
    def noun(self) -> str:
        return f"Nambu {super().noun}"

    @property
    def orbitals(self) -> int:
        return self.spectrum.data.size // 2

    @property
    def lowest_matsubara(self) -> complex:
        """iπT, where the static gap is taken."""
        return 1j * self.spectrum.data._thermal

    def is_anomalous(self, element: Element) -> bool:
        return element.row < self.orbitals <= element.column

    def reach(self, reach_of_spectrum: float) -> float:
        anomalous = np.linalg.norm(anomalous_block(self.spectrum.values), axis=(1, 2))
        low, high = weight_range(self.spectrum.omega, anomalous, _ANOMALOUS_TAIL)
        return min(reach_of_spectrum, _BEYOND_ANOMALOUS * max(abs(low), abs(high)))


class NambuGreenFunction(NambuMatrix):
    quantities: ClassVar[tuple[type[Quantity], ...]] = (GapFunction, OrderParameter, Tunnelling)
    bounds_files = (_ORDER_PARAMETER_BOUNDS,)

    @cached_property
    def _pairing(self) -> Pairing:
        return pairing(self.spectrum)

    def add_findings(self, findings: Findings) -> None:
        super().add_findings(findings)
        found = self._pairing
        findings.statements.append(found.verdict)
        self._add_gap(findings)
        findings.add("order parameter", found.order_parameter, symbol="I", argument="(∞)")
        if found.sign_change is not None:
            findings.add("sign change at", found.sign_change, symbol="ω")
            findings.add("depairing weight", found.depairing_weight)

    def bounded_numbers(self) -> list[BoundedNumber]:
        view, remark = self._anomalous_view
        rows = [BoundedNumber.of(f"order parameter I(∞){remark}", self.spectrum, self._up_to(np.inf), view)]
        if self._pairing.sign_change is not None:
            start, end = self._pairing.depairing_window
            label = f"∫A₁₂ beyond the sign change{remark}"
            rows.append(BoundedNumber.of(label, self.spectrum, soft_window(start, end), view))
        return rows

    def bounded_functions(self, reach: float) -> list[BoundedFunction]:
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
        gap = gap_function(self.spectrum, self.lowest_matsubara, with_error=True)
        findings.add("static gap", gap, symbol="Δ", argument="(iπT)")

    def reach(self, reach_of_spectrum: float) -> float:
        reach = super().reach(reach_of_spectrum)
        sign_change = self._pairing.sign_change
        if sign_change is not None:
            reach = max(reach, _BEYOND_SIGN_CHANGE * sign_change.value)
        return min(reach_of_spectrum, reach)

    def annotated(self, chart: Chart, quantity: Quantity) -> Chart:
        if not isinstance(quantity, OrderParameter):
            return chart
        limit = self._pairing.order_parameter.value
        if np.ndim(limit) == 0 and np.isrealobj(limit):
            chart = replace(chart, rules=[Guide(float(limit), "order parameter")])
        sign_change = self._pairing.sign_change
        if sign_change is not None:
            chart = replace(chart, marks=[Guide(float(sign_change.value), "sign change")])
        return chart


# ────────────────────────────────────────
# A Nambu self-energy: Z(ω), φ(ω) and Δ = φ/Z, besides what every self-energy has.


class GapAndItsParts(Quantity):
    file = "gap.dat"

    def panels(self, omega: Array) -> Panels:
        sharp = nambu_self_energy(self.spectrum, omega)
        z = lorentzian_points(self.spectrum, omega)
        average = nambu_self_energy(self.spectrum, z, with_error=True)
        return {
            "Gap function Δ(ω)": matrix_curves("Delta", "Δ", average.delta, line=sharp.delta),
            "Pairing field φ(ω)": matrix_curves("phi", "φ", average.phi, line=sharp.phi),
            "Renormalisation Z(ω)": matrix_curves("Z", "Z", average.z, line=sharp.z),
        }

    def header(self) -> list[str]:
        return [
            "the retarded Delta = phi/Z, phi = Sigma_12 and Z = 1 - (Sigma_11 + Sigma_22)/(2 omega)",
            "Z is without any Zeeman splitting, the part of Sigma_11 + Sigma_22 that is even in frequency.",
            LORENTZIAN_HEADER,
        ]

    def caption(self) -> str:
        return f"Δ = φ/Z, φ = Σ₁₂, Z = 1 − (Σ₁₁ + Σ₂₂)/2ω, less any Zeeman splitting. {LORENTZIAN_CAPTION}"


class PairedSelfEnergy(NambuMatrix, SelfEnergy):
    quantities = (GapAndItsParts, Tunnelling)

    def add_findings(self, findings: Findings) -> None:
        super().add_findings(findings)
        parts = nambu_self_energy(self.spectrum, self.lowest_matsubara, with_error=True)
        findings.add("static gap", parts.delta, symbol="Δ", argument="(iπT)")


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


class AnomalousSelfEnergy(SelfEnergy):
    name = AnomalousFunction.name
    suits = staticmethod(AnomalousFunction.suits)

    @property
    def noun(self) -> str:
        return "anomalous self-energy"
