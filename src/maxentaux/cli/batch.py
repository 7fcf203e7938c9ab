"""`maxentaux batch`: many functions into one folder, on all cores or on a cluster, resumably."""

from collections.abc import Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from maxentaux.cli.inputs import InputOptions, with_options
from maxentaux.cli.options import OutputFolder, command_line, option, parse_grid, parse_ticks, parse_values
from maxentaux.cli.output_options import LabelOption, MeaningOptions, ValuesOption
from maxentaux.cli.solver_options import SolverOptions
from maxentaux.cli.terminal import Stopped, ending_at_once, exit_status
from maxentaux.errors import InputError
from maxentaux.progress import note, showing

if TYPE_CHECKING:
    from maxentaux.batch.engines import Engine
    from maxentaux.batch.folder import Record

_RESUME = "What is finished is saved, and the same command resumes."


@with_options(InputOptions)
@with_options(SolverOptions)
@with_options(MeaningOptions)
def batch(
    files: Annotated[
        list[str],
        typer.Argument(metavar="FILE...", help="Data files, patterns in quotes, archives, FILE:GROUP or stacks."),
    ],
    output: OutputFolder,
    inputs: InputOptions,
    solver: SolverOptions,
    meaning: MeaningOptions,
    values: ValuesOption = None,
    label: LabelOption = None,
    stack: Annotated[
        bool, option("Reading the file", "Each row of the array is one function, whatever its shape.", flag="--stack")
    ] = False,
    workers: Annotated[int | None, option("Workers", "Processes; by default one for each core.", "N", min=1)] = None,
    scheduler: Annotated[
        str | None, option("Workers", "Use the workers of a running Dask scheduler.", "ADDRESS|FILE")
    ] = None,
    mpi: Annotated[bool, option("Workers", "Use the ranks that mpiexec started.", flag="--mpi")] = False,
    omega: Annotated[str | None, option("Map", "The frequencies of map.png and spectra.nc.", "LOW:HIGH:N|FILE")] = None,
    ticks: Annotated[str | None, option("Map", "Labels along the path, as in 0=Γ,40=X,80=M.", "I=LABEL,…")] = None,
    force: Annotated[
        bool, typer.Option("--force", help="Replace results whose input or settings have changed.")
    ] = False,
) -> None:
    """Continue many functions, on all cores or on a cluster.

    Writes a result for each, summary.csv, series.html, map.png and spectra.nc. The same command resumes a stopped run.

    --anomalous, --hole and --down name one function for each input; --error and --covariance may do so.

    Example: maxentaux batch 'g_*.dat' --anomalous 'f_*.dat' -o zone

    Example: maxentaux batch 'beta_*.npz:g' --kind nambu -o series
    """
    from maxentaux.batch import resuming, summary
    from maxentaux.batch.engines import WorkersLostError
    from maxentaux.batch.folder import locked
    from maxentaux.batch.items import find_items
    from maxentaux.batch.tasks import Tasks
    from maxentaux.batch.view import write_view_and_map
    from maxentaux.report.maps import check_ticks
    from maxentaux.report.series import check_values
    from maxentaux.writing.atomic import check_folder

    try:
        # The workers are released first, and the folder only once the overviews are written.
        with ExitStack() as holding_the_folder:
            with _engine(workers, scheduler, mpi) as engine:
                if engine is None:  # a rank of MPI that has done its share
                    return
                holding_the_folder.enter_context(showing())
                choices = solver.choices()
                choices.settings()  # a wrong option is one error, not one for each item
                grid = None if omega is None else parse_grid(omega, "--omega")
                labels = None if ticks is None else parse_ticks(ticks)
                check_folder(output, [])
                if engine.workers == 0:
                    note("The scheduler has no workers yet. Waiting for them.")
                items = find_items(files, inputs.keywords(), stack, engine)
                check_ticks(labels, len(items))
                places = parse_values(values)
                check_values(places, len(items))

                has_lock = holding_the_folder.enter_context(locked(output))
                if not has_lock:
                    note(f"The file system of {output} has no locks. Start no second run on this folder.")
                tasks = Tasks(output=output.absolute(), choices=choices, presentation=meaning.presentation({}))
                missing = resuming.prepare(items, tasks, engine, force)
                # Workers that are stopped while they write cannot tidy up themselves.
                holding_the_folder.callback(resuming.remove_unfinished, output)
                note(f"Items: {len(items)}, of which {len(items) - len(missing)} are done already.")
                failures = resuming.solve(items, missing, tasks, engine)
                records = summary.read_records(items, failures, tasks, engine)

            study = summary.study_of([item.name for item in items], records, tasks, places, label)
            summary.write_summary(output, study, records, failures)
            if any(records):
                write_view_and_map(output, items, records, grid, labels)
                given = inputs.keywords() | solver.keywords() | meaning.keywords()
                given |= {"stack": stack or None, "values": values, "label": label}
                summary.write_series(output, study, records, command_line("batch", files, given, output))
    except (KeyboardInterrupt, Stopped) as stop:
        _say_how_to_resume()
        raise typer.Exit(exit_status(stop)) from None
    except WorkersLostError as error:
        raise InputError(f"{error} {_RESUME}") from error
    except OSError as error:
        place = error.filename or output
        raise InputError(f"{place}: {error.strerror or error}. {_RESUME}") from error
    _conclude(records, output)


def _engine(workers: int | None, scheduler: str | None, mpi: bool) -> "AbstractContextManager[Engine | None]":
    from maxentaux.batch import engines

    given = [workers is not None, scheduler is not None, mpi]
    if given.count(True) > 1:
        raise InputError("--workers, --scheduler and --mpi each say where the work runs. Give one of them.")
    if mpi:
        return _ranks_of_mpi()
    if scheduler is not None:
        return engines.dask(scheduler)
    return engines.local(workers)


@contextmanager
def _ranks_of_mpi() -> "Iterator[Engine | None]":
    """Ranks do not unwind when they are told to stop, since each would wait for the others."""
    from maxentaux.batch import engines

    is_rank_0 = False

    def last_words() -> None:
        if is_rank_0:
            _say_how_to_resume()

    with ending_at_once(last_words), engines.mpi() as engine:
        is_rank_0 = engine is not None
        yield engine


def _say_how_to_resume() -> None:
    with suppress(OSError):  # after SIGHUP the terminal may be gone
        typer.echo(f"Interrupted. {_RESUME}", err=True)


def _conclude(records: "list[Record | None]", output: Path) -> None:
    from maxentaux.batch import folder

    count = len(records)
    solved = count - records.count(None)
    doubtful = [record for record in records if record and record.warnings]
    written = [f"{folder.RESULTS}/"] * bool(solved) + [name for name in folder.OVERVIEWS if (output / name).exists()]
    typer.echo(f"Continued {solved} of {count}, {len(doubtful) or 'none'} with warnings.")
    typer.echo(f"Wrote {', '.join(written)} in {output}.")
    if doubtful:
        warning = f"Warning: {doubtful[0].name}: {doubtful[0].warnings[0]}"
        if len(doubtful) > 1:
            warning += f" {folder.SUMMARY} has the warnings of {len(doubtful) - 1} more."
        typer.echo(warning, err=True)
    if solved < count:
        raise InputError(
            f"{count - solved} of {count} failed; {output / folder.SUMMARY} says why. "
            "Once they are mended, the same command continues only those."
        )
