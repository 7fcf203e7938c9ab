"""The options that the commands share."""

import inspect
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Annotated

import numpy as np
import pytest
import typer
from typer.testing import CliRunner

import maxentaux as mx
from maxentaux.cli.inputs import InputOptions, with_options
from maxentaux.cli.options import parse_ticks
from maxentaux.cli.solver_options import SolverOptions
from maxentaux.reading.load import load, load_job


@dataclass(frozen=True)
class Other:
    alpha: Annotated[float | None, typer.Option()] = None


def test_two_groups_of_options_are_spliced_and_gathered():
    received, app = [], typer.Typer()

    @app.command()
    @with_options(Other)
    @with_options(InputOptions)
    def command(file: str, inputs: InputOptions, other: Other, force: bool = False):
        received.extend([file, inputs.keywords(), inputs.load_keywords(), other, force])

    arguments = ["g.dat", "--axis", "time", "--anomalous", "f.dat", "--max-points", "9", "--alpha", "2", "--force"]
    CliRunner().invoke(app, arguments, catch_exceptions=False)
    reading = {"axis": "time", "max_points": 9}
    assert received == ["g.dat", {"anomalous": "f.dat", **reading}, reading, Other(2.0), True]


def test_every_keyword_has_a_flag_of_the_same_name():
    keywords = inspect.signature(load).parameters.keys() | inspect.signature(load_job).parameters.keys()
    assert keywords - {"source", "self_energy", "signed", "load_options"} == InputOptions.__dataclass_fields__.keys()


def test_labels_may_hold_commas_formulas_and_dollar_signs():
    labels = {0: r"$\Gamma$", 4: "(π,0)", 8: "5$", 12: r"\$a\$", 16: ""}
    assert parse_ticks(", ".join(f"{index}={label}" for index, label in labels.items())) == labels


RESULT = Path(__file__).parents[1] / "writing" / "result_v1.h5"


def test_every_setting_is_an_option_of_the_same_name():
    assert {field.name for field in fields(SolverOptions)} == {"self_energy", *(f.name for f in fields(mx.Settings))}
    assert SolverOptions().choices().settings() == mx.Settings() and SolverOptions().keywords() == {}


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        (
            {"grid": "-2:2:5", "alpha": "1e2", "entropy": "burg"},
            {"grid": [-2, -1, 0, 1, 2], "alpha": 100, "entropy": "burg"},
        ),
        (
            {"norm": "[[1, 0.5j], [-0.5j, 1]]", "moments": "0,4.2"},
            {"norm": [[1, 0.5j], [-0.5j, 1]], "moments": [0, 4.2]},
        ),
        (
            {"moments": "[[1,0],[0,2]]", "symmetry": "real,even"},
            {"moments": [[[1, 0], [0, 2]]], "symmetry": ("even", "real")},
        ),
        ({"self_energy": True, "default_model": "flat"}, {"constant": "fit", "default_model": "flat"}),
        ({"self_energy": True, "constant": "0"}, {"constant": 0}),
    ],
)
def test_values(typed, meant):
    assert SolverOptions(**typed).choices().settings() == mx.Settings(**meant)


def test_options_override_a_parameter_file():
    assert SolverOptions(norm="2").choices().settings({"norm": 1, "symmetry": "even"}) == mx.Settings(
        norm=2, symmetry="even"
    )


def test_default_models_from_files(tmp_path):
    (tmp_path / "model.dat").write_text("-2 0\n0 1\n2 0\n")
    options = SolverOptions(default_model=str(tmp_path / "model.dat"), grid="-3:3:7")
    np.testing.assert_allclose(options.choices().settings().default_model, [0, 0, 0.5, 1, 0.5, 0, 0])
    assert options.files() == [tmp_path / "model.dat"]
    earlier = SolverOptions(default_model=str(RESULT)).choices().settings()
    np.testing.assert_allclose(earlier.default_model, mx.load_result(RESULT).values, atol=1e-12)


@pytest.mark.parametrize(
    ("typed", "message"),
    [
        ({"grid": "-2,2,5"}, "LOW:HIGH:N"),
        ({"grid": "2:-2:5"}, "LOW < HIGH"),
        ({"grid": "0:1:999999999999"}, "N from"),
        ({"alpha": "kinky"}, "Did you mean 'kink'"),
        ({"alpha": "nan"}, "NaN"),
        ({"norm": "one"}, "--norm is 'one'"),
        ({"moments": "[[1],[2,3]]"}, "--moments"),
        ({"default_model": "gauss"}, "neither a file"),
    ],
)
def test_refusals(typed, message):
    with pytest.raises(mx.InputError, match=message):
        SolverOptions(**typed).choices().settings()
