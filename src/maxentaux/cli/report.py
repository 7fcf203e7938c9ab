"""`maxentaux report`: the page for a saved result, or its export."""

from dataclasses import fields
from pathlib import Path
from typing import Annotated

import typer

from maxentaux.cli.inputs import with_options
from maxentaux.cli.options import command_line, option, parse_grid, parse_values
from maxentaux.cli.output_options import (
    ExportOption,
    LabelOption,
    MeaningOptions,
    PresentationOptions,
    ValuesOption,
    print_verdict,
    write_export,
)
from maxentaux.cli.terminal import long_work, say
from maxentaux.errors import InputError
from maxentaux.progress import announce, printable


@with_options(PresentationOptions)
@long_work()
def report(
    results: Annotated[
        list[str],
        typer.Argument(
            metavar="RESULT...",
            help="A result.h5 or its folder, or FILE:GROUP. Several, or the folder of a batch, make a series.",
        ),
    ],
    showing: PresentationOptions,
    output: Annotated[
        Path | None,
        typer.Option(
            "--output",
            "-o",
            metavar="FILE",
            help="The page (by default beside the result), or a .pdf, .svg or .png. With --export, the folder.",
        ),
    ] = None,
    title: Annotated[str | None, typer.Option(metavar="TEXT", help="The heading of the page.")] = None,
    values: ValuesOption = None,
    label: LabelOption = None,
    export: ExportOption = None,
    omega: Annotated[
        str | None,
        option("Output", "Frequencies of the export: N even steps, or a file's first column.", "LOW:HIGH:N|FILE"),
    ] = None,
    force: Annotated[bool, typer.Option("--force", help="Overwrite an existing page or export.")] = False,
) -> None:
    """Make the HTML report of a saved result, or export it. Options that are not given are those of its run.

    Example: maxentaux report result/result.h5 --second-opinion -o second.html

    Example: maxentaux report result -o figure.pdf

    Example: maxentaux report U2 U4 U6 -o against-U.html

    Example: maxentaux report sigma --export dcore --omega -8:8:801 -o post
    """
    result = results[0]
    if len(results) > 1 or (Path(result) / "batch.json").is_file():
        if export is not None or omega is not None:
            raise InputError("An export is of one result. Name one, or leave out --export and --omega.")
        _write_series(results, showing, output, title, values, label, force)
    elif values is not None or label is not None:
        raise InputError("--values and --label describe a series. Name several results, or the folder of a batch.")
    elif export is not None:
        if showing.keywords() or title is not None:
            raise InputError("--export writes no page. Leave out the options that describe one.")
        _export(result, export, omega, output, force)
    elif omega is not None:
        raise InputError("--omega is the mesh of an export. Give --export too.")
    else:
        _write_page(result, showing, output, title, force)


def _write_page(result: str, showing: PresentationOptions, output: Path | None, title: str | None, force: bool) -> None:
    from maxentaux.report.page import analysis_of, page_or_figure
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
    analysis = analysis_of(loaded, showing.presentation(run))
    write_file(page, page_or_figure(analysis, page, title or run.get("title", result), run.get("command")), force=force)
    print_verdict(analysis)
    say(printable(f"Wrote {page}."))


def _write_series(
    results: list[str],
    showing: PresentationOptions,
    output: Path | None,
    title: str | None,
    values: str | None,
    label: str | None,
    force: bool,
) -> None:
    from maxentaux.batch.folder import Batch, load_batch
    from maxentaux.report.page import page_or_figure
    from maxentaux.report.series import SeriesAnalysis, series
    from maxentaux.writing.atomic import check_folder, write_file
    from maxentaux.writing.result_file import load_result, load_run, locate

    if showing.two_pi or showing.second_opinion or showing.bounds:
        raise InputError("--two-pi, --second-opinion and --bounds are for the report of one result. Leave them out.")
    is_batch = len(results) == 1
    page = output or (Path(results[0]) if is_batch else Path())
    if page.is_dir():
        page = page / "series.html"
    check_folder(page.parent, [page.name], force, inputs=[] if is_batch else [locate(each)[0] for each in results])

    announce("report")
    spectra = load_batch(results[0]) if is_batch else {result: load_result(result) for result in results}
    meaning = showing.presentation(spectra._meaning if isinstance(spectra, Batch) else load_run(results[0]))
    keywords = {field.name: getattr(meaning, field.name) for field in fields(MeaningOptions)}
    analysis = SeriesAnalysis(series(spectra, parse_values(values), label, **keywords))
    command = command_line("report", results, showing.keywords() | {"values": values, "label": label}, None)
    write_file(page, page_or_figure(analysis, page, title, command), force=force)
    say(printable(f"{analysis.description}. {analysis.verdict}"))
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
