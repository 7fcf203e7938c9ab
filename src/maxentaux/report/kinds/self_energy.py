"""A self-energy: Σ∞, the quasiparticle weight, and charts of Re Σ and Im Σ."""

from typing import Literal

import numpy as np

from maxentaux.data.arrays import Array
from maxentaux.estimate import Estimate
from maxentaux.physics.self_energy import quasiparticle_weight
from maxentaux.report.chart import COLOURS, MOST_CURVES, Chart, Series
from maxentaux.report.kinds.plain import Findings, Plain
from maxentaux.result.curves import Span
from maxentaux.result.elements import Element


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
        if self.spectrum.settings.signed:
            findings.add("constant", self.spectrum.estimate(lambda changed: changed.constant), symbol="Σ∞")
            return
        constant = self._of_orbitals(self.spectrum.estimate(lambda changed: changed.constant))
        findings.add_diagonal("constant", constant, symbol="Σ∞")
        weight = self._of_orbitals(quasiparticle_weight(self.spectrum))
        findings.add_diagonal("quasiparticle weight", weight, symbol="Z")
        diagonal = np.diagonal(weight.value).real
        if np.any((diagonal <= 0) | (diagonal > 1)):
            findings.statements.append("A quasiparticle weight outside (0, 1] means that there are no quasiparticles.")

    def retarded_charts(self, omega: Array, span: Span) -> list[Chart]:
        sigma = self.spectrum.retarded(omega)
        size = self.spectrum.data.size
        rows = range(min(self.orbitals, MOST_CURVES))

        def diagonal(part: Literal["Re", "Im"]) -> list[Series]:
            elements = [Element(row, row, size, part) for row in rows]
            return [
                Series(label=element.label("Σ"), y=element.of(sigma), colour=colour)
                for element, colour in zip(elements, COLOURS, strict=False)
            ]

        return [
            Chart(title="Re Σ(ω), with Σ∞", x=omega, series=diagonal("Re"), limits=span),
            Chart(title="Im Σ(ω)", x=omega, series=diagonal("Im"), limits=span),
        ]

    def _of_orbitals(self, estimate: Estimate) -> Estimate:
        block = np.s_[: self.orbitals, : self.orbitals]
        return Estimate(np.atleast_2d(estimate.value)[block], np.atleast_2d(estimate.error)[block])
