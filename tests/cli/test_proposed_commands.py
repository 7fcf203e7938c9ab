"""Every command that `inspect` proposes for the real files of other programs gives a spectrum."""

import re
import shlex

import typer
from typer.testing import CliRunner

import maxentaux as mx
from maxentaux.cli.inputs import InputOptions, with_options
from maxentaux.cli.run_steps import load_jobs
from maxentaux.cli.solver_options import SolverOptions
from maxentaux.continuation import continue_data
from tests.cli.test_inspect import commands, inspected

# Functions whose sources differ only in these are alike, and the first stands for all.
INDEX_OR_SPIN = re.compile(r"(?<![gG])\d+|up|down|dn|_bath|_hloc")


def continued(arguments):
    """As `run` does it, but without the report, and of several functions only the first."""
    app = typer.Typer()
    spectra = []

    @app.command()
    @with_options(InputOptions)
    @with_options(SolverOptions)
    def run(file: str, inputs: InputOptions, solver: SolverOptions):
        job, *_ = load_jobs(file, inputs, solver.choices(), None).values()
        spectra.append(continue_data(job.data, solver.choices().settings_for(job)))

    CliRunner().invoke(app, [*arguments, "--fast"], catch_exceptions=False)
    return spectra[0]


def proposed(folder):
    unlike = {}
    for path in sorted(folder.glob("*/*")):
        try:
            output = inspected(path.relative_to(folder))
        except mx.InputError:
            continue
        for *arguments, _, _ in commands(output):
            source, *options = arguments
            unlike.setdefault((INDEX_OR_SPIN.sub("", source), *options), arguments)
    return list(unlike.values())


def test_every_proposed_command_runs(public_data, monkeypatch):
    monkeypatch.chdir(public_data)
    all_arguments = proposed(public_data)
    refused = []
    for arguments in all_arguments:
        try:
            spectrum = continued(arguments)
            if not spectrum.values.any() and all(check.passed for check in spectrum.checks):
                refused.append(f"{shlex.join(arguments)}: the spectrum is zero, without a warning")
        except (mx.InputError, mx.ConvergenceError) as error:
            refused.append(f"{shlex.join(arguments)}: {error}")
    assert not refused, "\n".join(refused)
    assert len(all_arguments) > 50
