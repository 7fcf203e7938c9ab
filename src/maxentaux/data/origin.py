"""Where a function stands in the program that computed it. An export puts it back there."""

import re
from dataclasses import dataclass, field

from maxentaux.data.arrays import Array


@dataclass(frozen=True, kw_only=True)
class Block:
    """A named square on the diagonal of a matrix, such as "up" or "down_1"."""

    name: str
    size: int


@dataclass(frozen=True, kw_only=True)
class Origin:
    """What a file states of a function beside its values.

    Attributes:
        impurity: The number of its impurity or shell, from 0.
        blocks: Those that it consists of, in order. Empty if the file names none.
        functions_in_file: How many the program expects back, if it tells them apart by order alone.
        subtracted: The constant that the file has taken out: Σ is the values plus this.
        stated_constant: Σ∞, as the file states it.
        double_counting: As the file states it.
        moments: Σ∞ and the weight of Σ as the solver measured them, of shape (2, d, d). They enter a continuation.
        shifted: The stated constants, and below them any double counting, of the orbitals that have no function.
        is_matrix_valued: Whether it was a matrix there, even if of size 1.
        unit: Of energy, such as "eV", if the format fixes it.
        fermi_weight: Of a state of an anisotropic Eliashberg solution, in sums over the Fermi surface.
    """

    impurity: int = 0
    blocks: tuple[Block, ...] = ()
    functions_in_file: int | None = None
    subtracted: float = 0.0
    stated_constant: float | None = None
    double_counting: float | None = None
    moments: Array | None = field(default=None, compare=False)
    shifted: Array | None = field(default=None, compare=False)
    is_matrix_valued: bool = False
    unit: str | None = None
    fermi_weight: float | None = None


# TRIQS's and DCore's "up_0", DCA++'s "spin=0", and w2dynamics's "BAND/SPIN".
_SPIN_NAMES = (
    re.compile(r"(?<![a-z])up(?![a-z])|(?<=spin=)0(?!\d)|(?<=\d/)0$", re.IGNORECASE),
    re.compile(r"(?<![a-z])(?:down|dn|dw|do)(?![a-z])|(?<=spin=)1(?!\d)|(?<=\d/)1$", re.IGNORECASE),
)


def spin_in(name: str) -> int | None:
    """0 for up and 1 for down, if the name of a function or a block shows one of them."""
    found = [spin for spin, pattern in enumerate(_SPIN_NAMES) if pattern.search(name)]
    return found[0] if len(found) == 1 else None


def without_spin(name: str) -> str:
    spin = spin_in(name)
    return name if spin is None else _SPIN_NAMES[spin].sub("", name)
