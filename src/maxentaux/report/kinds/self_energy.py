"""A self-energy: Σ∞, the quasiparticle weight, and charts of Re Σ and Im Σ."""

import numpy as np

from maxentaux.data.arrays import Array, real_diagonal
from maxentaux.physics.at_zero import lower_limits
from maxentaux.physics.self_energy import (
    from_first_frequencies,
    mass_enhancement,
    quasiparticle_weight,
    scattering_rate,
)
from maxentaux.report.chart import MOST_CURVES, Chart, series_of
from maxentaux.report.findings import Findings, Name
from maxentaux.report.kinds.plain import LORENTZIAN_CAPTION, Plain, lorentzian_points
from maxentaux.result import integrals
from maxentaux.result.curves import Curve, Span
from maxentaux.result.elements import Element
from maxentaux.spectrum import Spectrum


class SelfEnergy(Plain):
    is_self_energy = True
    retarded_file = "self_energy.dat"

    @property
    def noun(self) -> str:
        return "self-energy"

    @property
    def orbitals(self) -> int:
        """How many diagonal elements say something new."""
        return self.spectrum.data.size

    def add_findings(self, findings: Findings) -> None:
        super().add_findings(findings)
        constant = self.spectrum.estimate(lambda changed: changed.constant)
        findings.add_diagonal(Name("constant", "constant", "Σ∞"), constant, size=self.orbitals)
        if self.spectrum.settings.signed:
            return
        weight = quasiparticle_weight(self.spectrum)
        findings.add_diagonal(Name("quasiparticle_weight", "quasiparticle weight", "Z"), weight, size=self.orbitals)
        diagonal = real_diagonal(weight.value)[: self.orbitals]
        if np.any((diagonal <= 0) | (diagonal > 1)):
            findings.statements.append("A quasiparticle weight outside (0, 1] means that there are no quasiparticles.")
        if self.orbitals == self.spectrum.data.size:
            self._add_mass_and_rate(findings)

    def _add_mass_and_rate(self, findings: Findings) -> None:
        """Of a normal self-energy."""
        findings.add_diagonal(Name("mass_enhancement", "mass enhancement", "m*/m"), mass_enhancement(self.spectrum))
        name = Name("scattering_rate", "scattering rate", "−Im Σ(0)")
        findings.add_at_zero(name, scattering_rate(self.spectrum), lower_limits(self.spectrum))
        customary = from_first_frequencies(self.spectrum)
        if customary is not None:
            mass, rate = customary
            findings.add_diagonal(Name("matsubara_mass", "Matsubara mass, from the first points,", "m*/m"), mass)
            findings.add_diagonal(Name("matsubara_rate", "Matsubara rate, from the first points,", "−Im Σ(0)"), rate)

    def retarded_charts(self, omega: Array, span: Span) -> list[Chart]:
        sharp = self.spectrum.retarded(omega)
        retarded = integrals.retarded_at(self.spectrum, lorentzian_points(self.spectrum, omega))
        size = self.spectrum.data.size
        rows = range(min(self.orbitals, MOST_CURVES))
        elements = [Element(row, row, size, part) for part in ("Re", "Im") for row in rows]

        def side_by_side(changed: Spectrum) -> Array:
            sigma = retarded(changed)
            return np.array([element.of(sigma) for element in elements])

        band = self.spectrum.estimate(side_by_side)
        curves = [
            Curve(name="", label=element.label("Σ"), values=element.of(sharp), average=average, error=error)
            for element, average, error in zip(elements, band.value, band.error, strict=True)
        ]
        real = Chart(
            title="Re Σ(ω), with Σ∞",
            x=omega,
            series=series_of(curves[: len(rows)]),
            limits=span,
            caption=LORENTZIAN_CAPTION,
            dimension=1,
            from_zero=False,
        )
        return [real, Chart(title="Im Σ(ω)", x=omega, series=series_of(curves[len(rows) :]), limits=span, dimension=1)]
