"""`save`: one spectrum, or those of an archive, to one file."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Literal

from numpy.typing import ArrayLike

from maxentaux.errors import InputError
from maxentaux.result.means import uniform_grid
from maxentaux.spectrum import Spectrum
from maxentaux.writing.atomic import write_file
from maxentaux.writing.exports import UNNAMED, ExportFile, export_for, save_triqs
from maxentaux.writing.mesh import checked_output_grid, even_mesh
from maxentaux.writing.result_file import checked_spectra, save_result, save_results
from maxentaux.writing.tables import spectra_table, spectrum_table

_FORMATS = ("result", "text", "triqs")
_FORMAT_OF_SUFFIX = {".h5": "result", ".hdf5": "result", ".dat": "text", ".txt": "text"}


def save(
    spectrum: Spectrum | Mapping[str, Spectrum],
    path: str | os.PathLike[str],
    *,
    format: Literal["result", "text", "triqs"] | None = None,
    export: Literal["triqs", "solid_dmft", "dcore", "edmft", "comdmft"] | None = None,
    omega: ArrayLike | None = None,
    two_pi: bool = False,
    force: bool = False,
) -> None:
    """Write a spectrum, or several by name, to a file: whole or not at all.

    Args:
        spectrum: The result of a continuation, or a dictionary of them as `maxent_many` returns for
            an archive. `load_results` reads their result file, and their table has one common grid.
        path: The file, or with `export` its folder. Missing folders are made.
        format: "result" is the HDF5 file that `load_result` reads back, and the default for .h5
            and .hdf5. "text" is a table, and the default for .dat and .txt. "triqs" is an archive
            with the retarded function.
        export: Write what this program reads back, under its own name for the file: triqs.h5,
            sigma_w.npz, Sig.out or sig_realaxis.dat.
        omega: The frequencies of a table, by default the solver's; or those of an export. The values are
            means over their cells, which keep the weight of any peak. TRIQS and DCore need uniform ones.
        two_pi: Multiply the spectrum in a table by 2π, as OmegaMaxEnt and the MaxEntAux papers do.
        force: Overwrite an existing file.

    Raises:
        InputError: The file exists, or an option does not suit the format.
        OSError: The file cannot be written, as on a full disk. An earlier one is kept.

    Warns:
        ContinuationWarning: An export lacks some of the functions that its program expects.

    Examples:
        >>> spectrum = mx.models.dwave((2, 0)).exact
        >>> mx.save(spectrum, "spectrum.dat", omega=np.linspace(-3, 3, 601))
        >>> omega, a_11, re_a_12, im_a_12, a_22 = np.loadtxt("spectrum.dat").T
        >>> print(f"{np.trapezoid(a_11, omega):.2f}")
        1.00

        The self-energy of both spins, for DCore's post-processing:

        >>> sigma = mx.models.fermi_liquid().exact
        >>> mx.save({"up": sigma, "down": sigma}, "post", export="dcore", omega=np.linspace(-8, 8, 401))
        >>> np.load("post/sigma_w.npz")["data1"].shape
        (401, 1, 1)
    """
    if isinstance(spectrum, Mapping):
        spectra = checked_spectra(spectrum)
    else:
        require_spectrum(spectrum, "save")
        spectra = {UNNAMED: spectrum}
    if export is not None:
        if format is not None or two_pi:
            raise InputError("An export has its program's format and convention. Leave out format and two_pi.")
        mesh = None if omega is None else checked_output_grid(omega)
        ExportFile(export=export_for(export), folder=Path(path), omega=mesh, force=force).write(spectra)
        return

    chosen = _chosen_format(Path(path), format)
    if two_pi and chosen != "text":
        raise InputError(f"two_pi applies to text, but the {chosen} format has one fixed convention. Leave it out.")
    if chosen == "result" and omega is not None:
        raise InputError("A result file keeps the solver's own grid. Leave out omega, or save as text.")
    grid = None if omega is None else checked_output_grid(omega, uniform=chosen == "triqs")

    if isinstance(spectrum, Mapping):
        if chosen == "result":
            save_results(spectra, path, force=force)
        elif chosen == "text":
            grid = even_mesh(spectra.values()) if grid is None else grid
            write_file(path, spectra_table(spectra, grid, two_pi), force=force)
        else:
            raise InputError("The triqs format holds one function. For several give export='triqs' and a folder.")
    elif chosen == "result":
        save_result(spectrum, path, force=force)
    elif chosen == "text":
        write_file(path, spectrum_table(spectrum, grid, two_pi), force=force)
    else:
        save_triqs(spectrum, path, uniform_grid(spectrum) if grid is None else grid, force=force)


def require_spectrum(spectrum: Spectrum, caller: str) -> None:
    if not isinstance(spectrum, Spectrum):
        given = type(spectrum).__name__
        raise InputError(f"{caller} needs a spectrum first and then a path, but got a {given}.")


def _chosen_format(path: Path, format: str | None) -> str:
    remedy = f"End the name in .h5 or .dat, or give format: {', '.join(_FORMATS)}."
    if format is None:
        if path.suffix.lower() not in _FORMAT_OF_SUFFIX:
            raise InputError(f"The name {path.name!r} shows no format. {remedy}")
        return _FORMAT_OF_SUFFIX[path.suffix.lower()]
    if format not in _FORMATS:
        raise InputError(f"format is {format!r}. {remedy}")
    return format
