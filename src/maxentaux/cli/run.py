"""`maxentaux run`: from a file to a spectrum."""

from pathlib import Path
from typing import Annotated

import typer

from maxentaux.cli.inputs import InputOptions, with_options
from maxentaux.cli.options import SolverOptions


@with_options(InputOptions)
@with_options(SolverOptions)
def run(
    file: Annotated[str, typer.Argument(metavar="FILE", help="A data file, FILE:PART, or a peer's parameter file.")],
    output: Annotated[Path, typer.Option("--output", "-o", metavar="DIR", help="Folder for the results.")],
    inputs: InputOptions,
    solver: SolverOptions,
    force: Annotated[bool, typer.Option("--force", help="Overwrite the files of an earlier run.")] = False,
) -> None:
    """Continue one function to real frequencies.

    Example: maxentaux run g.dat --anomalous f.dat -o result
    """
    from maxentaux.continuation import continue_data, warn_if_doubtful
    from maxentaux.io.atomic import check_folder
    from maxentaux.io.load import load_job
    from maxentaux.io.result_file import save_result

    job = load_job(file, self_energy=solver.self_energy, **inputs.keywords())
    check_folder(output, ["result.h5"], force, [*job.files, *solver.files()])
    solver.check_statistics(job.data.statistics)
    spectrum = warn_if_doubtful(continue_data(job.data, solver.settings(job.options)))
    save_result(spectrum, output / "result.h5", force=force)
    typer.echo("\n".join([repr(spectrum), *spectrum.notes]))
