"""`maxentaux run`: from a file to a folder with the spectrum, tables, a figure and the report."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from maxentaux.cli.inputs import InputOptions, with_options
from maxentaux.cli.options import Force, OutputFolder, command_line, option, parse_grid
from maxentaux.cli.output_options import ExportOption, FigureFormat, FigureOption, PresentationOptions
from maxentaux.cli.solver_options import SolverOptions
from maxentaux.cli.terminal import long_work
from maxentaux.errors import InputError
from maxentaux.progress import announce


@with_options(InputOptions)
@with_options(SolverOptions)
@with_options(PresentationOptions)
@long_work()
def run(
    file: Annotated[
        str,
        typer.Argument(
            metavar="FILE", help="A data file, FILE:PART (with * for several), or another program's parameter file."
        ),
    ],
    output: OutputFolder,
    inputs: InputOptions,
    solver: SolverOptions,
    showing: PresentationOptions,
    omega: Annotated[
        str | None,
        option(
            "Output",
            "Frequencies of the tables and the export: N even steps, or a file's first column.",
            "LOW:HIGH:N|FILE",
        ),
    ] = None,
    triqs: Annotated[
        bool, option("Output", "Also write the retarded function as a TRIQS archive.", flag="--triqs")
    ] = False,
    figure: FigureOption = FigureFormat.png,
    export: ExportOption = None,
    iterations: Annotated[
        int | None, option("Whole archive", "Take the last N iterations for Monte Carlo bins; at least 3.", "N")
    ] = None,
    equivalent: Annotated[
        str | None,
        option(
            "Whole archive",
            "Continue the mean of equal functions once: spins, orbitals, all, or groups as in 'up_0,down_0; *_1'.",
            "WHICH",
        ),
    ] = None,
    workers: Annotated[
        int | None, option("Whole archive", "The number of processes; by default one for each core.", "N", min=1)
    ] = None,
    force: Force = False,
) -> None:
    """Continue one function to real frequencies, or all orbitals, spins and impurities of a file.

    Prints a summary, and writes spectrum.dat, result.h5, spectrum.png, report.html and the tables that apply.

    Example: maxentaux run g.dat --anomalous f.dat -o result

    Example: maxentaux run run.h5:Sigma_iw/up --self-energy -o sigma

    Example: maxentaux run Sig.average --self-energy --export edmft -o sigma
    """
    from maxentaux.cli.run_steps import Run, load_jobs
    from maxentaux.data.builders.equivalent import with_equivalents_averaged
    from maxentaux.report.folder import Folder
    from maxentaux.writing.exports import ExportFile, export_for

    program = None if export is None else export_for(export)
    if triqs and program is not None and program.file_name == export_for("triqs").file_name:
        raise InputError(f"--triqs and --export {export} both write {program.file_name}. Give one of them.")
    announce("reading")
    choices = solver.choices()
    jobs = load_jobs(file, inputs, choices, iterations)
    if equivalent is not None:
        means = with_equivalents_averaged({name: job.data for name, job in jobs.items()}, equivalent)
        jobs = {name: replace(job, data=means[name]) for name, job in jobs.items()}
    presentation = showing.presentation({} if inputs.anomalous is None else {"kind": "nambu"})
    if showing.charge is not None and presentation.kind not in ("transport", "conductivity"):
        raise InputError("--charge applies to currents. Give --kind transport or --kind conductivity too.")
    sources = [*(path for job in jobs.values() for path in job.files), *solver.files()]
    grid = None
    if omega is not None:
        grid = parse_grid(omega, "--omega")
        sources.append(Path(omega))
    folder = Folder(path=output, inputs=tuple(sources), grid=grid, triqs=triqs, force=force, figure_format=figure.value)
    export_file = None
    if program is not None:
        export_file = ExportFile(export=program, folder=output, omega=grid, inputs=folder.inputs, force=force)

    given = inputs.keywords() | solver.keywords() | showing.keywords()
    given |= {"iterations": iterations, "equivalent": equivalent, "omega": omega, "triqs": triqs or None}
    given |= {"export": export, "figure": None if figure == FigureFormat.png else figure.value}
    title = _short_name(file)
    if inputs.anomalous is not None:
        title += f" with {_short_name(inputs.anomalous)}"
    steps = Run(
        choices=choices,
        presentation=presentation,
        folder=folder,
        export=export_file,
        workers=workers,
        title=title,
        command=command_line("run", [file], given, output),
    )
    steps.of(jobs)


def _short_name(source: str) -> str:
    """Without the folders above the file's own, which often names the parameters."""
    from maxentaux.reading.sources import is_copy, join_source, split_source

    path, part = split_source(source)
    return join_source(path if is_copy(path) else Path(path.parent.name, path.name), part)
