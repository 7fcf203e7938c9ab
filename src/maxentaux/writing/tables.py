"""Text tables: a `#` header with the conventions and the names of the columns, then numbers.

Tables are ASCII, so that any program reads them in any locale.
"""

import io
from collections.abc import Iterable, Mapping

import numpy as np

import maxentaux
from maxentaux.data.arrays import Array
from maxentaux.result.elements import (
    complex_elements,
    convention,
    function_symbol,
    spectrum_elements,
    spectrum_symbol,
)
from maxentaux.result.means import CHUNK, REMARK, mean_retarded, mean_spectrum
from maxentaux.spectrum import Spectrum
from maxentaux.writing.result_file import NamedSpectra, one_word

SIGNATURE = "# maxentaux "
_WIDTH = 18  # of a column: twelve digits with their sign, point and exponent


def table(spectrum: Spectrum, header: Iterable[str], columns: Mapping[str, Array]) -> str:
    return plain_table([*header, *remarks_on_the_fit(spectrum)], columns)


def plain_table(header: Iterable[str], columns: Mapping[str, Array]) -> str:
    """The text of a table. The first line of the header says what it is."""
    title, *remarks = header
    lines = [f"{SIGNATURE}{maxentaux.__version__}: {title}"]
    lines += [f"# {remark}" for remark in remarks]
    names = " ".join(name.rjust(_WIDTH) for name in columns)
    lines.append("#" + names[1:])

    numbers = np.column_stack(list(columns.values())) + 0.0  # turns −0 into 0
    rows = io.StringIO()
    np.savetxt(rows, numbers, fmt=f"%{_WIDTH}.11e")
    return "\n".join([*lines, rows.getvalue()])


def spectrum_table(spectrum: Spectrum, omega: Array | None = None, two_pi: bool = False) -> str:
    """ω, then the spectrum; of a matrix, the upper triangle row by row."""
    symbol = spectrum_symbol(spectrum)
    size = spectrum.data.size
    header = [f"the spectrum {symbol}(omega)", convention(spectrum, two_pi)]
    header += remarks_on_constants(spectrum)
    if size > 1:
        header.append(f"{symbol} is a Hermitian {size}x{size} matrix. Columns: its upper triangle, row by row.")
    if omega is None:
        header.append("The grid is the solver's own and need not be uniform. Interpolate linearly.")
        omega = spectrum.omega
        values = spectrum.values
    else:
        header.append(REMARK)
        values = mean_spectrum(spectrum, omega)

    return table(spectrum, header, {"omega": omega} | _spectrum_columns(spectrum, values, two_pi))


def _spectrum_columns(spectrum: Spectrum, values: Array, two_pi: bool) -> dict[str, Array]:
    factor = 2 * np.pi if two_pi else 1.0
    symbol = spectrum_symbol(spectrum)
    return {element.name(symbol): factor * element.of(values) for element in spectrum_elements(spectrum)}


def retarded_table(spectrum: Spectrum, omega: Array | None = None) -> str:
    """ω, then the real and the imaginary part of each element, row by row."""
    symbol = function_symbol(spectrum).ascii
    title = f"the retarded function {symbol}(omega + i0)"
    if spectrum.data.statistics == "boson":
        title += ", without a static term"
        if spectrum.settings.at_infinity is not None:
            title += f"; the columns hold {_as_given(spectrum)}"
    elif spectrum.structure.self_energy:
        title += ", Sigma_inf included"

    remarks: list[str] = []
    if omega is None:
        omega = spectrum.omega
        chunks = [omega[start : start + CHUNK] for start in range(0, len(omega), CHUNK)]
        values = np.concatenate([spectrum.retarded(chunk) for chunk in chunks])
    else:
        values = mean_retarded(spectrum, omega)
        remarks.append(REMARK)
    return table(spectrum, [title, *remarks], {"omega": omega} | _retarded_columns(spectrum, values))


def _retarded_columns(spectrum: Spectrum, values: Array) -> dict[str, Array]:
    symbol = function_symbol(spectrum).ascii
    return {element.name(symbol): element.of(values) for element in complex_elements(spectrum.data.size)}


def _as_given(spectrum: Spectrum) -> str:
    sign = "-" if spectrum.screened else "+"
    return f"V {sign} chi, with the value at infinity V = {np.asarray(spectrum.at_infinity).tolist()}"


def remarks_on_constants(spectrum: Spectrum) -> list[str]:
    """What the data hold beside the spectrum."""
    remarks = []
    if spectrum.settings.constant is not None:
        is_static = spectrum.data.statistics == "boson"
        name = "Not in the table: a static term of chi(0)" if is_static else "Sigma_inf"
        remarks.append(f"{name} = {np.asarray(spectrum.constant).tolist()}")
    if spectrum.settings.at_infinity is not None:
        remarks.append(f"The data are {_as_given(spectrum)}")
    return remarks


def remarks_on_the_fit(spectrum: Spectrum) -> list[str]:
    remarks = [
        f"beta = {spectrum.data.beta:.12g}, statistics = {spectrum.data.statistics}, "
        f"method = {spectrum.settings.method}, chi2 per point = {spectrum.fit.chi2:.4g}"
    ]
    failed = " ".join(check.name for check in spectrum._failed_checks)
    if failed:
        # The names may come from a file, and a line break in one would end the header.
        on_one_line = " ".join(failed.split())
        remarks.append(f"DOUBTFUL: these checks failed: {on_one_line}")
    return remarks


# ────────────────────────────────────────
# The tables of an archive: ω, then the columns of each function, whose titles begin with its name.


def table_of_several(
    spectra: NamedSpectra,
    header: Iterable[str],
    omega: Array,
    columns: Mapping[str, Mapping[str, Array]],
) -> str:
    """`columns` has, under the name of each function, its columns by title."""
    remarks = list(header)
    joined = {"omega": omega}
    for name, spectrum in spectra.items():
        own = [*remarks_on_constants(spectrum), *remarks_on_the_fit(spectrum)]
        remarks += [f"{one_word(name)}: {remark}" for remark in own]
        joined |= {f"{one_word(name)}:{title}": column for title, column in columns[name].items()}
    return plain_table(remarks, joined)


def conventions(spectra: NamedSpectra, two_pi: bool) -> list[str]:
    return list(dict.fromkeys(convention(spectrum, two_pi) for spectrum in spectra.values()))


def spectra_table(spectra: NamedSpectra, omega: Array, two_pi: bool = False) -> str:
    """Of a matrix, the upper triangle row by row."""
    columns = {name: _spectrum_columns(each, mean_spectrum(each, omega), two_pi) for name, each in spectra.items()}
    header = [f"the spectra of {len(spectra)} functions", *conventions(spectra, two_pi), REMARK]
    return table_of_several(spectra, header, omega, columns)


def retarded_table_of_several(spectra: NamedSpectra, omega: Array) -> str:
    """Of fermions: the real and the imaginary part of each element, row by row."""
    columns = {name: _retarded_columns(each, mean_retarded(each, omega)) for name, each in spectra.items()}
    header = [f"{len(spectra)} retarded functions at omega + i0, any Sigma_inf included", REMARK]
    return table_of_several(spectra, header, omega, columns)
