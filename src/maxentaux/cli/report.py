"""`maxentaux report`: the page for a saved result, or its export."""

from pathlib import Path
from typing import Annotated

import typer

from maxentaux.cli.inputs import with_options
from maxentaux.cli.options import option, parse_grid
from maxentaux.cli.output_options import (
    ExportOption,
    PresentationOptions,
    print_archive_verdict,
    print_verdict,
    write_export,
)
from maxentaux.cli.terminal import long_work, say
from maxentaux.errors import InputError
from maxentaux.progress import announce, printable


@with_options(PresentationOptions)
def report(
    result: Annotated[
        str,
        typer.Argument(metavar="RESULT", help="A result.h5 or its folder, or FILE:GROUP for one of several."),
    ],
    showing: PresentationOptions,
    output: Annotated[
        Path | None,
        typer.Option(
            "--output",
            "-o",
            metavar="FILE",
            help="The page; by default report.html beside the result. With --export, the folder.",
        ),
    ] = None,
    title: Annotated[str | None, typer.Option(metavar="TEXT", help="The heading of the page.")] = None,
    export: ExportOption = None,
    omega: Annotated[
        str | None,
        option("Output", "Frequencies of the export: N even steps, or a file's first column.", "LOW:HIGH:N|FILE"),
    ] = None,
    force: Annotated[bool, typer.Option("--force", help="Overwrite an existing page or export.")] = False,
) -> None:
    """Make the HTML report of a saved result, or export it. Options that are not given are those of its run.

    Example: maxentaux report result/result.h5 --second-opinion -o second.html

    Example: maxentaux report sigma --export dcore --omega -8:8:801 -o post
    """
    if export is not None:
        if showing.given() or title is not None:
            raise InputError("--export writes no page. Leave out the options that describe one.")
        with long_work():
            _export(result, export, omega, output, force)
    elif omega is not None:
        raise InputError("--omega is the mesh of an export. Give --export too.")
    else:
        with long_work():
            _write_page(result, showing, output, title, force)


def _write_page(result: str, showing: PresentationOptions, output: Path | None, title: str | None, force: bool) -> None:
    from maxentaux.report.analysis import Analysis
    from maxentaux.report.archive import ArchiveAnalysis, archive_charts
    from maxentaux.report.page import render, render_archive
    from maxentaux.writing.atomic import check_folder, write_file
    from maxentaux.writing.result_file import holds_several, load_result, load_results, load_run, locate

    loaded = load_results(result) if holds_several(result) else load_result(result)
    run = load_run(result)
    source, _ = locate(result)
    page = output or source.parent
    if page.is_dir():
        page = page / "report.html"
    check_folder(page.parent, [page.name], force, inputs=[source])

    announce("report")
    heading = title or run.get("title", result)
    if isinstance(loaded, dict):
        archive = ArchiveAnalysis(loaded, showing.presentation(run))
        write_file(page, render_archive(archive, archive_charts(archive), heading, run.get("command")), force=force)
        print_archive_verdict(archive)
    else:
        analysis = Analysis(loaded, showing.presentation(run))
        write_file(page, render(analysis, heading, run.get("command")), force=force)
        print_verdict(analysis)
    say(printable(f"Wrote {page}."))


def _export(result: str, program: str, omega: str | None, output: Path | None, force: bool) -> None:
    from maxentaux.writing.exports import UNNAMED, ExportFile, export_for
    from maxentaux.writing.result_file import holds_several, load_result, load_results, locate

    source, _ = locate(result)
    file = ExportFile(
        export=export_for(program),
        folder=output or source.parent,
        omega=None if omega is None else parse_grid(omega, "--omega"),
        inputs=(source,) if omega is None else (source, Path(omega)),
        force=force,
    )
    spectra = load_results(result) if holds_several(result) else {UNNAMED: load_result(result)}
    write_export(file, spectra)
    for name, spectrum in spectra.items():
        failed = [check.name for check in spectrum._failed_checks]
        if failed:
            say(printable(f"Warning: function {name} is doubtful ({', '.join(failed)})."), err=True)
