"""A spectrum with its input and settings as nested dictionaries of arrays, numbers and text.

A result file has them as HDF5 groups, and a pickle as they are. docs/output-formats.md has the layout.
"""

import math
from collections.abc import Iterable, Mapping
from dataclasses import fields
from typing import Any, TypeVar

import numpy as np

import maxentaux
from maxentaux.data.abstract import Data
from maxentaux.data.arrays import Array, finite_array
from maxentaux.data.halves import Halves
from maxentaux.data.origin import Block, Origin
from maxentaux.data.structure import Structure
from maxentaux.data.types import DATA_TYPES
from maxentaux.errors import InputError
from maxentaux.estimate import Estimate, Poles
from maxentaux.progress import announce
from maxentaux.result.core import AnyResult, Result
from maxentaux.solver.records import AlphaScan, Check, Fit, NoiseFound
from maxentaux.solver.settings import Settings
from maxentaux.solver.uncertainty.posterior import BlockDraws, Factorised, Posterior, Rounded

Layout = dict[str, Any]
Record = TypeVar("Record")

FORMAT = "maxentaux result"
FORMAT_VERSION = 2
FORMAT_OF_SEVERAL = "maxentaux results"  # a file with a result in each of its groups

NOT_A_RESULT = (
    "This is not a single result of maxentaux. Give a result.h5; "
    "imaginary-axis data are read by load() and by `maxentaux run`."
)

# Every release stores these. Any other field of `Data` may be None, or younger than the file.
_REQUIRED_OF_DATA = ("values", "beta", "statistics", "notes")


def layout_of(spectrum: Result, *, with_errors: bool = True, with_scan: bool = True) -> Layout:
    """The errors and the α scan are computed if they are not yet."""
    structure = spectrum.data.structure
    layout = {
        "format": FORMAT,
        "format_version": FORMAT_VERSION,
        "maxentaux_version": maxentaux.__version__,
        "omega": spectrum.omega,
        "values": spectrum.values,
        "constant": np.asarray(spectrum.constant),
        "at_infinity": np.asarray(spectrum.at_infinity),
        "screened": spectrum.screened,
        "notes": spectrum.notes,
        "errors_recomputed": spectrum.errors_recomputed,
        "data": _plain_data(spectrum.data),
        "structure": fields_of(structure)
        | {"symmetries": spectrum.symmetries, "origin": _plain_origin(structure.origin)},
        "settings": _plain_settings(spectrum.settings),
        "fit": fields_of(spectrum.fit),
        "checks": _columns_of_checks(spectrum.checks),
    }
    if spectrum.noise is not None:
        layout["noise"] = fields_of(spectrum.noise)
    if spectrum.poles is not None:
        layout["poles"] = {name: fields_of(estimate) for name, estimate in fields_of(spectrum.poles).items()}
    if with_errors:
        announce("errors")
        layout["posterior"] = plain_posterior(spectrum._posterior)
    if with_scan and spectrum._has_original_scan:
        announce("α scan")
        layout["alpha_scan"] = fields_of(spectrum.alpha_scan())
    return layout


def from_layout(layout: Layout, kind: type[AnyResult]) -> AnyResult:
    """The inverse of `layout_of`."""
    check_format(layout)
    try:
        spectrum = _stored_spectrum(layout, kind)
        _check_shapes(spectrum)
    except InputError:
        raise
    except (KeyError, TypeError, ValueError, AttributeError) as error:
        raise InputError(f"The result is incomplete or damaged ({error!r}). Run the continuation again.") from None
    return spectrum


def _stored_spectrum(top: Layout, kind: type[AnyResult]) -> AnyResult:
    fit = record_of(top["fit"], Fit)
    if "structure" in top:
        known = top["structure"]
        structure = record_of(known | {"origin": _stored_origin(known.get("origin"))}, Structure)
        symmetries = known["symmetries"]
    else:
        structure = structure_in(top["data"]["notes"])
        symmetries = symmetries_in(top["notes"], top["settings"]["symmetry"])

    if "posterior" in top:
        posterior = stored_posterior(top["posterior"], shape=top["values"].shape[1:])
        about_errors = {"notes": top["notes"], "errors_recomputed": top["errors_recomputed"]}
    else:
        posterior = None
        about_errors = without_errors(top["notes"], fit)

    return kind(
        omega=finite_array(top["omega"], "omega", real=True),
        values=finite_array(top["values"], "values"),
        constant=finite_array(top["constant"], "constant")[()],
        at_infinity=finite_array(top.get("at_infinity", 0.0), "at_infinity")[()],
        screened=top.get("screened", False),
        data=_stored_data(top["data"] | {"structure": structure}),
        settings=_stored_settings(top["settings"]),
        fit=fit,
        checks=_checks_of_columns(top["checks"]),
        symmetries=symmetries,
        noise=record_of(top["noise"], NoiseFound) if "noise" in top else None,
        poles=_stored_poles(top["poles"]) if "poles" in top else None,
        _stored_posterior=posterior,
        _stored_scan=record_of(top["alpha_scan"], AlphaScan) if "alpha_scan" in top else None,
        **about_errors,
    )


def _plain_origin(origin: Origin) -> Layout:
    sizes = np.array([block.size for block in origin.blocks], dtype=int)
    return fields_of(origin) | {"blocks": tuple(block.name for block in origin.blocks), "block_sizes": sizes}


def _stored_origin(stored: Layout | None) -> Origin:
    if stored is None:
        return Origin()
    pairs = zip(stored["blocks"], stored["block_sizes"].tolist(), strict=True)
    return record_of(stored | {"blocks": tuple(Block(name=name, size=size) for name, size in pairs)}, Origin)


def _plain_settings(settings: Settings) -> dict[str, Any]:
    """An estimate is stored as NAME and NAME_error."""
    plain = fields_of(settings)
    for name, value in fields_of(settings).items():
        if isinstance(value, Estimate):
            plain |= {name: value.value, f"{name}_error": value.error}
    return plain


def _stored_settings(plain: dict[str, Any]) -> Settings:
    options = dict(plain)
    for name in plain:
        if f"{name}_error" in plain:
            options[name] = Estimate(plain[name], options.pop(f"{name}_error"))
    return Settings.from_options(options)


def _stored_poles(stored: Layout) -> Poles:
    positions = record_of(stored["positions"], Estimate)
    weights = record_of(stored["weights"], Estimate)
    if len(positions.value) != len(weights.value):
        raise ValueError("the poles' positions and weights differ in number")
    return Poles(positions=positions, weights=weights)


def _plain_data(data: Data) -> Layout:
    plain: Layout = fields_of(data) | {"axis": data.axis}
    for name in ("structure", "halves", "_given_points"):
        plain.pop(name, None)
    if data._given_points is not None:
        plain["given"] = {"points": data._given_points}
    if data.halves is not None:
        halves = {"positive": _plain_data(data.halves.positive), "adjoint": _plain_data(data.halves.adjoint)}
        plain["given"] |= halves | {"averaged": data.halves.averaged}
    return plain


def _stored_data(plain: Layout) -> Data:
    stored = dict(plain)
    given = stored.pop("given", None)
    kind = DATA_TYPES[stored.pop("axis")]
    # The constructor would put default points in the place of lost ones.
    for name in (*_REQUIRED_OF_DATA, kind._points_keyword):
        if name is not None and name not in stored:
            raise KeyError(name)
    data = kind(**stored)
    # The constructor has checked the input. What it rounds or remarks on was settled before saving.
    data._set(**stored)
    if given is not None:
        data._set(_given_points=finite_array(given["points"], "points", real=True))
        if "averaged" in given:
            positive, adjoint = _stored_data(given["positive"]), _stored_data(given["adjoint"])
            data._set(halves=Halves(positive=positive, adjoint=adjoint, averaged=given["averaged"]))
    return data


def _columns_of_checks(checks: tuple[Check, ...]) -> dict[str, Any]:
    return {
        "name": tuple(check.name for check in checks),
        "passed": np.array([check.passed for check in checks], dtype=bool),
        "value": np.array([check.value for check in checks], dtype=float),
        "message": tuple(check.message for check in checks),
    }


def _checks_of_columns(columns: dict[str, Any]) -> tuple[Check, ...]:
    rows = zip(
        columns["name"],
        columns["passed"].tolist(),
        columns["value"].tolist(),
        columns["message"],
        strict=True,
    )
    return tuple(Check(*row) for row in rows)


def check_format(top: Layout) -> None:
    name = str(top.get("format"))
    version = top.get("format_version")
    if name == FORMAT_OF_SEVERAL:
        raise InputError("This holds several results. Read all with load_results, or name one as FILE:spectra/NAME.")
    if name != FORMAT or not isinstance(version, int | np.integer):
        raise InputError(NOT_A_RESULT)
    if version > FORMAT_VERSION:
        raise InputError(
            f"The result has format version {version}, but maxentaux {maxentaux.__version__} "
            f"reads only up to version {FORMAT_VERSION}. Upgrade maxentaux to open it."
        )


def _check_shapes(spectrum: Result) -> None:
    omega = spectrum.omega
    if omega.ndim != 1 or len(omega) < 2 or np.any(np.diff(omega) <= 0):
        raise ValueError("omega does not ascend")
    matrix_shape = spectrum.data.values.shape[1:]
    values_suit = spectrum.values.shape == (len(omega), *matrix_shape)
    constant_suits = {np.shape(spectrum.constant), np.shape(spectrum.at_infinity)} <= {(), matrix_shape}
    if not (values_suit and constant_suits):
        raise ValueError("the spectrum and the data differ in shape")
    if spectrum.fit.values.shape != spectrum.data.values.shape:
        raise ValueError("the fit and the data differ in shape")
    if spectrum.noise is not None and spectrum.noise.counted.shape != spectrum.data.points.shape:
        raise ValueError("the noise and the data differ in shape")
    if spectrum._stored_scan is not None:
        _check_scan(spectrum._stored_scan, spectrum.values.shape)


def _check_scan(scan: AlphaScan, shape: tuple[int, ...]) -> None:
    count = len(scan.alpha)
    if scan.chi2.shape != (count,) or scan.values.shape != (count, *shape) or not 0 <= scan.chosen < count:
        raise ValueError("the α scan and the spectrum differ in shape")


def fields_of(record: Any) -> dict[str, Any]:
    """Of a dataclass, without those that are None. Unlike `asdict`, it neither copies nor descends into them."""
    named = {field.name: getattr(record, field.name) for field in fields(record)}
    return {name: value for name, value in named.items() if value is not None}


def record_of(named: Mapping[str, Any], kind: type[Record]) -> Record:
    """A dataclass from its fields. Any that a later release has added are passed over."""
    known = {field.name for field in fields(kind)}  # type: ignore[arg-type]
    return kind(**{name: value for name, value in named.items() if name in known})


# The draws that all errors come from

_FORMS: dict[str, type[Rounded | Factorised]] = {kind.form: kind for kind in (Rounded, Factorised)}


def plain_posterior(posterior: Posterior) -> Layout:
    plain = fields_of(posterior) | {"draws": posterior.count, "blocks": len(posterior.blocks)}
    del plain["count"], plain["shape"]
    for number, block in enumerate(posterior.blocks):
        named = fields_of(block)
        heights = named.pop("heights")
        plain[str(number)] = named | fields_of(heights) | {"form": heights.form}
    return plain


def stored_posterior(top: Layout, shape: tuple[int, ...]) -> Posterior:
    """For a spectrum with this `shape` at one frequency. Damage raises `KeyError` or `ValueError`."""
    count = top["draws"]
    components = math.prod(shape)
    blocks = tuple(_stored_block(top[str(number)]) for number in range(top["blocks"]))
    posterior = Posterior(count=count, shape=shape, blocks=blocks, constant=top.get("constant"))
    if count < 1 or (count > 1 and not blocks):
        raise ValueError("the draws are missing")
    if posterior.constant is not None:
        _require(posterior.constant, (count, components))
    for block in blocks:
        _check_block(block, count, components)
    return posterior


def _stored_block(named: Layout) -> BlockDraws:
    if named["form"] not in _FORMS:
        raise InputError(f"The errors are stored in the unknown form {named['form']!r}. Upgrade maxentaux.")
    return record_of(named | {"heights": record_of(named, _FORMS[named["form"]])}, BlockDraws)


def _check_block(block: BlockDraws, count: int, components: int) -> None:
    nodes = len(block.grid)
    own_components = len(block.images)
    _require(block.grid, (nodes,))
    if nodes < 2 or np.any(np.diff(block.grid) <= 0):
        raise ValueError("a grid of the draws does not ascend")
    for images in (block.images, block.mirror_images):
        if images is not None:
            _require(images, (own_components, components))
    for name, shape in block.heights.dimensions(count, own_components, nodes).items():
        _require(getattr(block.heights, name), shape)
    try:
        block.heights.of(slice(1))
    except IndexError:
        raise ValueError("the draws name a node that their grid lacks") from None


def _require(array: Array, shape: tuple[int, ...]) -> None:
    if array.shape != shape or not np.isfinite(array).all():
        raise ValueError("the draws do not suit the spectrum")


# What the results of release 1.0.0 lack: their errors, and as typed fields what their notes say. The wording of the
# marks is that release's, and never changes. Nothing else may decide by the wording of a note.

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
