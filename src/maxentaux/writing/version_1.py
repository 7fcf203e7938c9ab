"""What the results of release 1.0.0 lack: their errors, and as typed fields what their notes say.

The wording of the marks is that release's, and never changes. No other module may decide by
the wording of a note.
"""

from collections.abc import Iterable
from typing import Any

from maxentaux.data.structure import Structure
from maxentaux.solver.records import Fit

_EVEN_FREQUENCY_MARK = "as for even-frequency pairing"
_NAMBU_MARKS = ("The hole block was built", _EVEN_FREQUENCY_MARK, "Parts of the Nambu matrix")
_ELIASHBERG_MARK = "built from Z and Δ"
_DYSON_MARK = "The self-energy is from Dyson's equation."
_SYMMETRY_MARK = "Symmetries that the data obey within their noise"

ERRORS_RECOMPUTED = (
    "This result was stored without its errors, as release 1.0.0 stored all. They are recomputed around "
    "the stored spectrum, and are often several times those of its run."
)


def without_errors(notes: tuple[str, ...], fit: Fit) -> dict[str, Any]:
    """The fields by which a `Spectrum` says that its errors are recomputed. An exact one has none."""
    if not fit.error.any():
        return {"notes": notes, "errors_recomputed": False}
    return {"notes": tuple(dict.fromkeys((*notes, ERRORS_RECOMPUTED))), "errors_recomputed": True}


def completed_pickle(state: dict[str, Any]) -> dict[str, Any]:
    """The attributes of a pickled `Spectrum`, with those that it lacks."""
    state["data"]._set(structure=structure_in(state["data"].notes))
    symmetries = symmetries_in(state["notes"], state["settings"].symmetry)
    return state | {"symmetries": symmetries} | without_errors(state["notes"], state["fit"])


def structure_in(data_notes: Iterable[str]) -> Structure:
    text = "\n".join(data_notes)
    fermi_surface = _ELIASHBERG_MARK in text
    nambu = fermi_surface or any(mark in text for mark in _NAMBU_MARKS)
    self_energy = _DYSON_MARK in text
    return Structure(
        nambu=nambu,
        self_energy=self_energy,
        fermi_surface=fermi_surface,
        even_frequency_assumed=_EVEN_FREQUENCY_MARK in text,
    )


def symmetries_in(notes: Iterable[str], stated: str | tuple[str, ...]) -> tuple[str, ...]:
    """Those of the setting `symmetry`, `stated`, and of the note "…: name, name (detail)."."""
    names = [] if isinstance(stated, str) else list(stated)
    for note in notes:
        if note.startswith(_SYMMETRY_MARK):
            listed = note.partition(": ")[2].removesuffix(".")
            names += [name.partition(" (")[0] for name in listed.split(", ")]
    return tuple(dict.fromkeys(names))
