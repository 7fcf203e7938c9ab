"""`maxentaux bands`: from a continued self-energy and a Hamiltonian to bands, density of states and Fermi surface."""

from fractions import Fraction
from itertools import pairwise
from pathlib import Path
from typing import Annotated, TypeVar

import typer

from maxentaux.cli.options import Force, OutputFolder, command_line, option, parse_grid
from maxentaux.cli.output_options import FigureFormat, FigureOption
from maxentaux.cli.terminal import long_work, say
from maxentaux.errors import InputError

Number = TypeVar("Number", int, float)

_DEFAULT_PATH = "G 0 0 0, X 0.5 0 0, M 0.5 0.5 0, G 0 0 0"
_MOST_FREQUENCIES = 10_000  # each is a row of the table for every momentum


@long_work()
def bands(
    result: Annotated[
        str, typer.Argument(metavar="RESULT", help="The result.h5 of a self-energy or of an archive, or its folder.")
    ],
    hamiltonian: Annotated[Path, typer.Option(metavar="FILE", help="Wannier90's NAME_hr.dat.")],
    output: OutputFolder,
    filling: Annotated[float | None, option("Lattice", "Electrons in a cell, both spins counted.", "NUMBER")] = None,
    mu: Annotated[float | None, option("Lattice", "The chemical potential, in place of --filling.", "NUMBER")] = None,
    orbitals: Annotated[
        str | None, option("Lattice", "Those that Σ acts on, from 0, as in 0,1,2. By default all.", "LIST")
    ] = None,
    double_counting: Annotated[
        str | None, option("Lattice", "What is taken off Σ: one number, or one for each of those orbitals.", "LIST")
    ] = None,
    path: Annotated[
        str, option("Output", f"Labels with reduced momenta. By default '{_DEFAULT_PATH}'.", "CORNERS")
    ] = _DEFAULT_PATH,
    cut: Annotated[float, option("Output", "The third reduced coordinate of the Fermi surface's cut.", "K3")] = 0.0,
    omega: Annotated[
        str | None, option("Output", "The frequencies: N even steps, or a file's first column.", "LOW:HIGH:N|FILE")
    ] = None,
    unit: Annotated[str, option("Output", "The name of the unit of energy; by default Wannier90's eV.", "TEXT")] = "eV",
    figure: FigureOption = FigureFormat.png,
    force: Force = False,
) -> None:
    """Put a continued self-energy on a lattice: A(k, ω) along a path, the density of states and the Fermi surface.

    Σ and the Hamiltonian must be in the same unit and the same basis of orbitals.

    Example: maxentaux bands sigma --hamiltonian svo_hr.dat --filling 1 --path "G 0 0 0, X 0.5 0 0" -o bands
    """
    import numpy as np

    from maxentaux.physics.lattice import Lattice
    from maxentaux.progress import announce, printable
    from maxentaux.reading.hamiltonian import load_hamiltonian
    from maxentaux.report.bands import FIGURES, TABLES, Bands
    from maxentaux.report.folder import PAGE
    from maxentaux.writing.atomic import check_folder, write_file
    from maxentaux.writing.result_file import holds_several, load_result, load_results, locate

    if (filling is None) == (mu is None):
        raise InputError("Give either --filling, the electrons in a cell, or --mu, the chemical potential.")
    labels, corners = _parse_path(path)
    grid = None if omega is None else parse_grid(omega, "--omega")
    if grid is not None and len(grid) > _MOST_FREQUENCIES:
        raise InputError(f"--omega has {len(grid)} frequencies, past the limit of {_MOST_FREQUENCIES}. Give fewer.")
    names = [*TABLES, *(f"{name}.{suffix}" for name in FIGURES for suffix in {"png", figure.value}), PAGE]
    check_folder(output, names, force, inputs=[locate(result)[0], hamiltonian])

    announce("reading")
    dispersion = load_hamiltonian(hamiltonian)
    sigma = load_results(result) if holds_several(result) else load_result(result)
    shifts = _parse_list(double_counting or "0", float, "--double-counting")
    chosen = None if orbitals is None else _parse_list(orbitals, int, "--orbitals")
    lattice = Lattice(sigma, dispersion, chosen, shifts[0] if len(shifts) == 1 else shifts)

    announce("chemical potential")
    shown = Bands(
        lattice=lattice,
        mu=lattice.chemical_potential(filling) if filling is not None else float(mu or 0),
        labels=labels,
        corners=np.array(corners),
        cell=np.eye(3) if dispersion.cell is None else dispersion.cell,
        height=cut,
        omega=grid,
        unit=unit,
    )
    given = {"hamiltonian": hamiltonian, "filling": filling, "mu": mu, "orbitals": orbitals}
    given |= {"double_counting": double_counting, "path": path, "cut": cut or None, "omega": omega}
    files = dict(shown.files(figure.value, command_line("bands", [result], given, output)))
    for name, content in files.items():
        write_file(output / name, content, force=force)

    say(shown.description)
    for warning in shown.warnings:
        say(printable(f"Warning: {warning}"), err=True)
    say("\n".join(f"  {label:22}{value}" for label, value in shown.numbers))
    if dispersion.cell is None:
        say("No .win or .wout file states the cell, so distances along the path are those of a cubic one.")
    say(printable(f"Wrote {', '.join(files)} in {output}."))


def _parse_list(text: str, kind: type[Number], flag: str) -> list[Number]:
    try:
        return [kind(word) for word in text.replace(",", " ").split() or [""]]
    except ValueError:
        raise InputError(f"{flag} is {text!r}. Give numbers between commas.") from None


def _parse_path(text: str) -> tuple[list[str], list[list[float]]]:
    """Coordinates may be fractions, as in "K 1/3 1/3 0"."""
    remedy = f"Give at least two different corners, each a label and three coordinates, as in '{_DEFAULT_PATH}'."
    corners = [corner.split() for corner in text.replace(";", ",").replace("−", "-").split(",") if corner.strip()]
    try:
        momenta = [[float(Fraction(word)) for word in corner[1:]] for corner in corners]
    except (ValueError, ArithmeticError):
        raise InputError(f"--path is {text!r}. {remedy}") from None
    if len(momenta) < 2 or any(len(k) != 3 for k in momenta) or any(a == b for a, b in pairwise(momenta)):
        raise InputError(f"--path is {text!r}. {remedy}")
    return [corner[0] for corner in corners], momenta
