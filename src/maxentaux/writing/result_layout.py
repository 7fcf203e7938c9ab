"""A spectrum with its input and settings, as an HDF5 group. docs/output-formats.md has the layout."""

from typing import Any

import numpy as np

import maxentaux
from maxentaux.data.arrays import finite_array
from maxentaux.data.halves import Halves
from maxentaux.data.structure import Structure
from maxentaux.data.types import DATA_TYPES, Data
from maxentaux.errors import InputError
from maxentaux.estimate import Estimate, Poles
from maxentaux.progress import announce
from maxentaux.reading.containers import hdf5
from maxentaux.reading.containers.hdf5 import Node
from maxentaux.solver.records import AlphaScan, Check, Fit, NoiseFound
from maxentaux.solver.settings import Settings
from maxentaux.spectrum import Spectrum
from maxentaux.writing import version_1
from maxentaux.writing.hdf5_fields import fields_of, read_fields, record_of, write_fields
from maxentaux.writing.origin_layout import read_origin, write_origin
from maxentaux.writing.posterior_layout import read_posterior, write_posterior

FORMAT = "maxentaux result"
FORMAT_VERSION = 2
FORMAT_OF_SEVERAL = "maxentaux results"  # a file with a result in each of its groups

NOT_A_RESULT = (
    "This is not a single result of maxentaux. Give a result.h5; "
    "imaginary-axis data are read by load() and by `maxentaux run`."
)

# Every release stores these. Any other field of `Data` may be None, or younger than the file.
_REQUIRED_OF_DATA = ("values", "beta", "statistics", "notes")


def write_spectrum(group: Node, spectrum: Spectrum, *, with_errors: bool = True, with_scan: bool = True) -> None:
    """Fill an empty h5py group or file. The errors and the α scan are computed if they are not yet."""
    top = {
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
    }
    structure = fields_of(spectrum.data.structure) | {"symmetries": spectrum.symmetries}
    del structure["origin"]  # a group of its own
    write_fields(group, top)
    _write_data(group.create_group("data"), spectrum.data)
    write_fields(group.create_group("structure"), structure)
    write_origin(group.create_group("structure/origin"), spectrum.structure.origin)
    write_fields(group.create_group("settings"), _plain_settings(spectrum.settings))
    write_fields(group.create_group("fit"), fields_of(spectrum.fit))
    write_fields(group.create_group("checks"), _columns_of_checks(spectrum.checks))
    if spectrum.noise is not None:
        write_fields(group.create_group("noise"), fields_of(spectrum.noise))
    if spectrum.poles is not None:
        for name, estimate in fields_of(spectrum.poles).items():
            write_fields(group.create_group(f"poles/{name}"), fields_of(estimate))
    if with_errors:
        announce("errors")
        write_posterior(group.create_group("posterior"), spectrum._posterior)
    if with_scan and spectrum._has_original_scan:
        announce("α scan")
        # Most elements of a matrix with blocks are zero, and the others come in pairs.
        write_fields(group.create_group("alpha_scan"), fields_of(spectrum.alpha_scan()), compressed=("values",))


def read_spectrum(group: Node) -> Spectrum:
    """The inverse of `write_spectrum`."""
    _check_format(group)
    try:
        spectrum = _stored_spectrum(group)
        _check_shapes(spectrum)
    except InputError:
        raise
    except (KeyError, TypeError, ValueError, AttributeError) as error:
        raise InputError(f"The result is incomplete or damaged ({error!r}). Run the continuation again.") from None
    return spectrum


def read_release(group: Node) -> str:
    """The version of maxentaux that wrote the result."""
    return hdf5.text_of(hdf5.attribute(group, "maxentaux_version"))


def _stored_spectrum(group: Node) -> Spectrum:
    top = read_fields(group)
    data = read_fields(hdf5.required(group, "data"))
    settings = read_fields(hdf5.required(group, "settings"))
    fit = record_of(read_fields(hdf5.required(group, "fit")), Fit)
    checks = read_fields(hdf5.required(group, "checks"))
    noise = hdf5.child(group, "noise")
    scan = hdf5.child(group, "alpha_scan")

    typed = hdf5.child(group, "structure")
    if typed is None:
        structure = version_1.structure_in(data["notes"])
        symmetries = version_1.symmetries_in(top["notes"], settings["symmetry"])
    else:
        known = read_fields(typed)
        origin = hdf5.child(typed, "origin")
        if origin is not None:
            known["origin"] = read_origin(origin)
        structure = record_of(known, Structure)
        symmetries = known["symmetries"]

    draws = hdf5.child(group, "posterior")
    if draws is None:
        posterior = None
        about_errors = version_1.without_errors(top["notes"], fit)
    else:
        posterior = read_posterior(draws, shape=top["values"].shape[1:])
        about_errors = {"notes": top["notes"], "errors_recomputed": top["errors_recomputed"]}

    return Spectrum(
        omega=finite_array(top["omega"], "omega", real=True),
        values=finite_array(top["values"], "values"),
        constant=finite_array(top["constant"], "constant")[()],
        at_infinity=finite_array(top.get("at_infinity", 0.0), "at_infinity")[()],
        screened=top.get("screened", False),
        data=_stored_data(hdf5.required(group, "data"), data | {"structure": structure}),
        settings=_stored_settings(settings),
        fit=fit,
        checks=_checks_of_columns(checks),
        symmetries=symmetries,
        noise=None if noise is None else record_of(read_fields(noise), NoiseFound),
        poles=_stored_poles(hdf5.child(group, "poles")),
        _stored_posterior=posterior,
        _stored_scan=None if scan is None else record_of(read_fields(scan), AlphaScan),
        **about_errors,
    )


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


def _stored_poles(group: Node | None) -> Poles | None:
    if group is None:
        return None
    positions = record_of(read_fields(hdf5.required(group, "positions")), Estimate)
    weights = record_of(read_fields(hdf5.required(group, "weights")), Estimate)
    if len(positions.value) != len(weights.value):
        raise ValueError("the poles' positions and weights differ in number")
    return Poles(positions=positions, weights=weights)


def _write_data(group: Node, data: Data) -> None:
    own = fields_of(data) | {"axis": data.axis}
    for name in ("structure", "halves", "_given_points"):
        del own[name]
    write_fields(group, own)
    if data._given_points is None:
        return
    given = group.create_group("given")
    write_fields(given, {"points": data._given_points})
    if data.halves is not None:
        write_fields(given, {"averaged": data.halves.averaged})
        _write_data(given.create_group("positive"), data.halves.positive)
        _write_data(given.create_group("adjoint"), data.halves.adjoint)


def _how_it_was_given(given: Node) -> dict[str, Any]:
    stored = read_fields(given)
    known: dict[str, Any] = {"_given_points": finite_array(stored["points"], "points", real=True)}
    if "averaged" in stored:
        groups = [hdf5.required(given, name) for name in ("positive", "adjoint")]
        positive, adjoint = (_stored_data(group, read_fields(group)) for group in groups)
        known["halves"] = Halves(positive=positive, adjoint=adjoint, averaged=stored["averaged"])
    return known


def _stored_data(group: Node, stored: dict[str, Any]) -> Data:
    kind = DATA_TYPES[stored.pop("axis")]
    # The constructor would put default points in the place of lost ones.
    for name in (*_REQUIRED_OF_DATA, kind._points_keyword):
        if name is not None and name not in stored:
            raise KeyError(name)
    data = kind(**stored)
    # The constructor has checked the input. What it rounds or remarks on was settled before saving.
    data._set(**stored)
    given = hdf5.child(group, "given")
    if given is not None:
        data._set(**_how_it_was_given(given))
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


def _check_format(group: Node) -> None:
    name = hdf5.text_of(hdf5.attribute(group, "format"))
    version = hdf5.attribute(group, "format_version")
    if name == FORMAT_OF_SEVERAL:
        raise InputError("This holds several results. Read all with load_results, or name one as FILE:spectra/NAME.")
    if name != FORMAT or not isinstance(version, int | np.integer):
        raise InputError(NOT_A_RESULT)
    if version > FORMAT_VERSION:
        raise InputError(
            f"The result has format version {version}, but maxentaux {maxentaux.__version__} "
            f"reads only up to version {FORMAT_VERSION}. Upgrade maxentaux to open it."
        )


def _check_shapes(spectrum: Spectrum) -> None:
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
