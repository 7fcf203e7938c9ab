"""Correlators of currents."""

import numpy as np

from maxentaux.data.abstract import Data
from maxentaux.data.arrays import Array
from maxentaux.estimate import SIGNIFICANT
from maxentaux.physics.at_zero import in_unresolved_peak, lower_limits, unbounded
from maxentaux.physics.sign_change import remark_on_sign_change
from maxentaux.physics.transport import (
    Magnetotransport,
    conductivity,
    dc_estimate,
    magnetotransport,
    superfluid_stiffness,
    transport,
    transport_coefficients,
)
from maxentaux.report.chart import Panel
from maxentaux.report.findings import Findings, Name
from maxentaux.report.kinds.plain import LORENTZIAN_CAPTION, LORENTZIAN_HEADER, Plain, Quantity, lorentzian_points
from maxentaux.result.curves import VANISHING, matrix_curves, positive_drawing_points
from maxentaux.result.integrals import DEFAULT_RESOLUTION, default_resolution

# ────────────────────────────────────────
# Correlators of the particle and the heat current: σ, L₁₂, the Seebeck coefficient and κ.

_UNRESOLVED = (
    "The peak at ω = 0 may be narrower than the data resolve. So the dc values that grow with its height have an "
    "infinite error, or only a lower limit. The charts show averages, which the data do bound."
)
_DC_CONDUCTIVITY = Name("dc_conductivity", "dc conductivity", "σ")
_SEEBECK = Name("seebeck_coefficient", "Seebeck coefficient")


class Currents(Plain):
    """What all correlators of currents share. The first `directions` of them are particle currents."""

    @property
    def noun(self) -> str:
        return "current correlator"

    @property
    def directions(self) -> int:
        return self.spectrum.data.size

    def add_findings(self, findings: Findings) -> None:
        super().add_findings(findings)
        dc = conductivity(self.spectrum, 0.0, self.charge, with_error=True)
        limits = self.charge**2 * lower_limits(self.spectrum)
        findings.add_at_zero(_DC_CONDUCTIVITY, dc, limits[: self.directions])
        if not np.isnan(limits).all():
            findings.statements.append(_UNRESOLVED)

        if self.spectrum.settings.constant is not None:
            findings.statements.append("The static term is left out of the dc values.")
        if self.diamagnetic is not None:
            stiffness = superfluid_stiffness(self.spectrum, self.diamagnetic)
            name = Name("superfluid_stiffness", "superfluid stiffness", "K − χ(0)")
            findings.add_diagonal(name, stiffness, size=self.directions, or_limit=True)


class Coefficients(Quantity):
    file = "transport.dat"

    @staticmethod
    def applies_to(data: Data) -> bool:
        return data.size <= 2

    def panels(self, omega: Array) -> list[Panel]:
        resolution = default_resolution(self.spectrum, omega)
        found = transport_coefficients(self.spectrum, omega, self.kind.charge, resolution=resolution)
        panels = [Panel("Conductivity σ(ω)", matrix_curves("sigma", "σ", found.conductivity))]
        if self.spectrum.data.size > 1:
            panels.append(Panel("Thermoelectric L₁₂(ω)", matrix_curves("L_12", "L₁₂", found.thermoelectric)))
            panels.append(Panel("Seebeck coefficient", matrix_curves("seebeck", "Seebeck", found.seebeck)))
            panels.append(Panel("Thermal conductivity κ(ω)", matrix_curves("kappa", "κ", found.thermal_conductivity)))
        return panels

    def header(self) -> list[str]:
        return [
            f"transport coefficients from L_ab = pi S_ab, with k_B = hbar = 1 and the charge q = {self.kind.charge:g}",
            "sigma = q^2 L_11, seebeck = L_12/(q T L_11), kappa = (L_22 - L_12^2/L_11)/T",
            "L_ab is averaged over a Gaussian of standard deviation resolution; _err is the standard error.",
        ]

    def caption(self) -> str:
        return (
            f"From L = πS, averaged over a Gaussian of width {DEFAULT_RESOLUTION}, "
            f"for charge {self.kind.charge:g}. Shaded: ±1σ."
        )


class ParticleAndHeatCurrents(Currents):
    name = "transport"
    needs = "a bosonic function, or a 2×2 or 4×4 matrix"
    quantities = (Coefficients,)
    heading = "Transport"

    @staticmethod
    def suits(data: Data) -> bool:
        return data.statistics == "boson" and data.size in (1, 2, 4)

    @property
    def directions(self) -> int:
        return 2 if self.spectrum.data.size == 4 else 1

    def add_findings(self, findings: Findings) -> None:
        super().add_findings(findings)
        if self.spectrum.data.size == 2:
            dc = transport_coefficients(self.spectrum, 0.0, self.charge)
            findings.add(Name("dc_thermoelectric", "dc thermoelectric", "L₁₂"), dc.thermoelectric)
            findings.add(_SEEBECK, dc.seebeck)
            findings.add(Name("thermal_conductivity", "thermal conductivity", "κ"), dc.thermal_conductivity)
        if self.spectrum.data.size == 4:
            _add_magnetotransport(findings, magnetotransport(self.spectrum, charge=self.charge))
            findings.statements.append("The rows were taken for particle currents along x and y, then heat currents.")

    def verdicts(self) -> list[str]:
        """Where L₁₂ first has both signs beyond its errors, and whether the data require that."""
        if self.spectrum.data.size != 2 or self.spectrum.data._is_cold:
            return []
        omega = positive_drawing_points(self.spectrum.omega)
        found = transport(self.spectrum, omega, self.charge, resolution=default_resolution(self.spectrum, omega))
        l12 = found.thermoelectric
        is_clear = abs(l12.value) > np.maximum(SIGNIFICANT * l12.error, VANISHING * abs(l12.value).max())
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


# ────────────────────────────────────────
# Correlators of particle currents along x, y, …: the complex and the Hall conductivity.


class ConductivityTensor(Quantity):
    file = "conductivity.dat"

    def panels(self, omega: Array) -> list[Panel]:
        z = lorentzian_points(self.spectrum, omega)
        sharp = conductivity(self.spectrum, omega, self.kind.charge, diamagnetic=self.kind.diamagnetic)
        average = conductivity(self.spectrum, z, self.kind.charge, diamagnetic=self.kind.diamagnetic, with_error=True)
        panels = [Panel("Conductivity σ(ω)", matrix_curves("sigma", "σ", average, line=sharp))]
        if self.spectrum.data.size > 1:
            # Its error does not follow from those of σ₁₂ and σ₂₁, which are correlated.
            hall = self.spectrum.estimate(lambda changed: _hall_part(conductivity(changed, z, self.kind.charge)))
            panels.append(Panel("Hall conductivity", matrix_curves("hall", "σ_H", hall, line=_hall_part(sharp))))
        return panels

    def header(self) -> list[str]:
        lines = [f"the conductivity sigma_ab = i q^2 int dx S_ab(x)/(omega + i0 - x), with q = {self.kind.charge:g}"]
        if self.kind.diamagnetic is not None:
            lines.append("It includes the condensate, i q^2 (K - chi(0))/omega, except at omega = 0 itself.")
        if self.spectrum.data.size > 1:
            lines.append("hall = (sigma_12 - sigma_21)/2")
        return [*lines, LORENTZIAN_HEADER]

    def caption(self) -> str:
        return f"For charge {self.kind.charge:g}. {LORENTZIAN_CAPTION}"


class ParticleCurrents(Currents):
    name = "conductivity"
    needs = "bosonic data"
    quantities = (ConductivityTensor,)
    heading = "Conductivity"

    @staticmethod
    def suits(data: Data) -> bool:
        return data.statistics == "boson"

    def add_findings(self, findings: Findings) -> None:
        super().add_findings(findings)
        if self.spectrum.data.size > 1:
            hall = dc_estimate(self.spectrum, lambda onsager: self.charge**2 * _hall_part(onsager))
            is_unresolved = in_unresolved_peak(self.spectrum)[0, 1]
            findings.add(Name("dc_hall_conductivity", "dc Hall conductivity"), unbounded(hall, is_unresolved))
        if self.spectrum.data.size == 2:
            _add_magnetotransport(findings, magnetotransport(self.spectrum, charge=self.charge))


def _add_magnetotransport(findings: Findings, found: Magnetotransport) -> None:
    numbers = {
        Name("hall_coefficient", "Hall coefficient, times B"): found.hall,
        _SEEBECK: found.seebeck,
        Name("nernst_coefficient", "Nernst coefficient, times B"): found.nernst,
        Name("thermal_conductivity", "thermal conductivity"): found.thermal_conductivity,
        Name("righi_leduc_coefficient", "Righi-Leduc coefficient, times B"): found.righi_leduc,
    }
    for name, number in numbers.items():
        if number is not None:
            findings.add(name, number)


def _hall_part(sigma: Array) -> Array:
    """(σ₁₂ − σ₂₁)/2, for tensors on the last two axes."""
    return np.asarray((sigma[..., 0, 1] - sigma[..., 1, 0]) / 2)
