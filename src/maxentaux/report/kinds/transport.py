"""Correlators of currents."""

from dataclasses import replace

import numpy as np

from maxentaux.data.abstract import Data
from maxentaux.data.arrays import Array
from maxentaux.estimate import Estimate
from maxentaux.physics.sign_change import remark_on_sign_change
from maxentaux.physics.transport import conductivity, transport
from maxentaux.report.kinds.plain import (
    LORENTZIAN_CAPTION,
    LORENTZIAN_HEADER,
    Findings,
    Panels,
    Plain,
    Quantity,
    lorentzian_points,
)
from maxentaux.result.curves import VANISHING, matrix_curves, positive_drawing_points
from maxentaux.result.integrals import DEFAULT_RESOLUTION, default_resolution
from maxentaux.spectrum import Spectrum

# ────────────────────────────────────────
# Correlators of the particle and the heat current: σ, L₁₂, the Seebeck coefficient and κ.

_SIGNIFICANT = 3  # errors, as for the sign change of A₁₂


class Coefficients(Quantity):
    file = "transport.dat"

    def panels(self, omega: Array) -> Panels:
        found = transport(self.spectrum, omega, self.charge)
        panels = {"Conductivity σ(ω)": matrix_curves("sigma", "σ", found.conductivity)}
        if self.spectrum.data.size > 1:
            panels["Thermoelectric L₁₂(ω)"] = matrix_curves("L_12", "L₁₂", found.thermoelectric)
            panels["Seebeck coefficient"] = matrix_curves("seebeck", "Seebeck", found.seebeck)
            panels["Thermal conductivity κ(ω)"] = matrix_curves("kappa", "κ", found.thermal_conductivity)
        return panels

    def header(self) -> list[str]:
        return [
            f"transport coefficients from L_ab = pi S_ab, with k_B = hbar = 1 and the charge q = {self.charge:g}",
            "sigma = q^2 L_11, seebeck = L_12/(q T L_11), kappa = (L_22 - L_12^2/L_11)/T",
            "L_ab is averaged over a Gaussian of standard deviation resolution; _err is the standard error.",
        ]

    def caption(self) -> str:
        return (
            f"From L = πS, averaged over a Gaussian of width {DEFAULT_RESOLUTION}, "
            f"for charge {self.charge:g}. Shaded: ±1σ."
        )


class ParticleAndHeatCurrents(Plain):
    name = "transport"
    needs = "a bosonic function or 2×2 matrix"
    quantities = (Coefficients,)
    heading = "Transport"

    @staticmethod
    def suits(data: Data) -> bool:
        return data.statistics == "boson" and data.size <= 2

    @property
    def noun(self) -> str:
        return "current correlator"

    def add_findings(self, findings: Findings) -> None:
        super().add_findings(findings)
        dc = transport(self.spectrum, 0.0, self.charge)
        findings.add("dc conductivity", dc.conductivity, symbol="σ")
        if self.spectrum.data.size > 1:
            findings.add("dc thermoelectric", dc.thermoelectric, symbol="L₁₂")
            findings.add("Seebeck coefficient", dc.seebeck)
            findings.add("thermal conductivity", dc.thermal_conductivity, symbol="κ")
            findings.statements += self._on_sign_change()
        findings.statements.append(remark_on_dc_values(self.spectrum))

    def _on_sign_change(self) -> list[str]:
        """Where L₁₂ first has both signs beyond its errors, and whether the data require that."""
        omega = positive_drawing_points(self.spectrum.omega)
        found = transport(self.spectrum, omega, self.charge)
        l12 = found.thermoelectric
        is_clear = abs(l12.value) > np.maximum(_SIGNIFICANT * l12.error, VANISHING * abs(l12.value).max())
        clear = np.flatnonzero(is_clear)
        changes = np.flatnonzero(np.diff(np.sign(l12.value[clear])))
        sentences = []
        if len(changes):
            before, after = omega[clear[changes[0] : changes[0] + 2]]
            sentences.append(f"L₁₂ changes sign between ω = {before:.3g} and {after:.3g}.")
        if not self.spectrum._is_exact:
            is_required = bool(found.sign_change_required)
            sentences.append(remark_on_sign_change("L₁₂", is_found=bool(sentences), is_required=is_required))
        statement = " ".join(sentences).strip()
        return [statement] if statement else []


def remark_on_dc_values(spectrum: Spectrum) -> str:
    width = default_resolution(spectrum, np.array(0.0))
    remark = f"The dc values are averages over a Gaussian of width {width:.3g}. A narrower peak is taller."
    if spectrum.settings.constant is None:
        return remark
    return f"{remark} The static term is left out of them."


# ────────────────────────────────────────
# Correlators of particle currents along x, y, …: the complex and the Hall conductivity.


class ConductivityTensor(Quantity):
    file = "conductivity.dat"

    def panels(self, omega: Array) -> Panels:
        z = lorentzian_points(self.spectrum, omega)
        sharp = conductivity(self.spectrum, omega, self.charge)
        average = conductivity(self.spectrum, z, self.charge, with_error=True)
        panels = {"Conductivity σ(ω)": matrix_curves("sigma", "σ", average, line=sharp)}
        if self.spectrum.data.size > 1:
            hall = _hall_conductivity(self.spectrum, z, self.charge)
            panels["Hall conductivity"] = matrix_curves("hall", "σ_H", hall, line=_hall_part(sharp))
        return panels

    def header(self) -> list[str]:
        lines = [
            f"the conductivity sigma_ab = i q^2 int dx S_ab(x)/(omega + i0 - x), for the charge q = {self.charge:g}"
        ]
        if self.spectrum.data.size > 1:
            lines.append("hall = (sigma_12 - sigma_21)/2")
        return [*lines, LORENTZIAN_HEADER]

    def caption(self) -> str:
        return f"For charge {self.charge:g}. {LORENTZIAN_CAPTION}"


class ParticleCurrents(Plain):
    name = "conductivity"
    needs = "bosonic data"
    quantities = (ConductivityTensor,)
    heading = "Conductivity"

    @staticmethod
    def suits(data: Data) -> bool:
        return data.statistics == "boson"

    @property
    def noun(self) -> str:
        return "current correlator"

    def add_findings(self, findings: Findings) -> None:
        super().add_findings(findings)
        width = default_resolution(self.spectrum, np.array(0.0))

        def dc(changed: Spectrum) -> Array:
            """As in `transport`: over a Gaussian, and without a static term."""
            regular = replace(changed, constant=0 * changed.constant)
            return conductivity(regular, 0.0, self.charge, resolution=width).real

        findings.add_diagonal("dc conductivity", self.spectrum.estimate(dc), symbol="σ")
        if self.spectrum.data.size > 1:
            hall = self.spectrum.estimate(lambda changed: _hall_part(dc(changed)))
            findings.add("dc Hall conductivity", hall)
        findings.statements.append(remark_on_dc_values(self.spectrum))


def _hall_conductivity(spectrum: Spectrum, z: Array, charge: float) -> Estimate:
    """Its error does not follow from those of σ₁₂ and σ₂₁, which are correlated."""
    return spectrum.estimate(lambda changed: _hall_part(conductivity(changed, z, charge)))


def _hall_part(sigma: Array) -> Array:
    """(σ₁₂ − σ₂₁)/2, for tensors on the last two axes."""
    return np.asarray((sigma[..., 0, 1] - sigma[..., 1, 0]) / 2)
