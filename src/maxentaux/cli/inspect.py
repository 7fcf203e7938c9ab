"""`maxentaux inspect`: what a file holds, and the command that continues it."""

from typing import Annotated

import typer

from maxentaux.cli.inputs import InputOptions, with_options


@with_options(InputOptions)
def inspect(
    file: Annotated[str, typer.Argument(metavar="FILE", help="A data file, or FILE:GROUP for a part of one.")],
    inputs: InputOptions,
) -> None:
    """List the functions in a file, each with its β, mesh, shape, tail and noise, and the command that continues it.

    Example: maxentaux inspect run.h5
    """
    from maxentaux.io.load import list_functions, load

    for entry in list_functions(file, **inputs.load_keywords()):
        typer.echo(f"{entry.source}: {load(entry.source, **inputs.load_keywords())}")
