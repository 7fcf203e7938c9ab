"""The commands, put together."""

from typing import Annotated

import typer

import maxentaux
from maxentaux.cli import demo
from maxentaux.cli.bands import bands
from maxentaux.cli.batch import batch
from maxentaux.cli.inspect import inspect
from maxentaux.cli.report import report
from maxentaux.cli.run import run

app = typer.Typer(
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)


def _show_version(asked: bool) -> None:
    if asked:
        typer.echo(f"maxentaux {maxentaux.__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", help="Show the version and exit.", callback=_show_version, is_eager=True)
    ] = False,
) -> None:
    """Analytic continuation of scalar, matrix and anomalous Green functions by maximum entropy.

    Example: maxentaux run g.dat --anomalous f.dat -o result
    """


app.command()(run)
app.command()(inspect)
app.command()(report)
app.command()(bands)
app.command()(batch)
app.add_typer(demo.app, name="demo", epilog="Example: maxentaux demo lead")
