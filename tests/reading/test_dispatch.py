"""A format is one module and one line in the registry."""

import json
import pkgutil
import sys
from pathlib import Path

import h5py
import numpy as np
import pytest
from typer.testing import CliRunner

import maxentaux as mx
from maxentaux.cli.app import app
from maxentaux.reading import formats
from tests.reading import poles
from tests.reading.poles import BETA, usable_functions

TAU = np.linspace(0, BETA, 41)
ORBITALS = {"xy": poles.g_tau(TAU), "z": poles.g_tau(TAU, energies=-poles.ENERGIES)}


@pytest.fixture
def toy_registered(monkeypatch):
    monkeypatch.setattr(formats, "__path__", [*formats.__path__, str(Path(__file__).parent / "formats")])
    monkeypatch.setattr(formats, "MODULES", ["toy", *formats.MODULES])
    yield
    sys.modules.pop("maxentaux.reading.formats.toy", None)


def write_json(path):
    orbitals = {name: list(-values) for name, values in ORBITALS.items()}
    path.write_text(json.dumps({"toy": orbitals, "beta": BETA}))
    return path


def write_hdf5(path):
    with h5py.File(path, "w") as file:
        file.attrs["temperature"] = 1 / BETA
        for name, values in ORBITALS.items():
            file[f"toy/{name}"] = -values
        file["extra/g"] = poles.g_iw(poles.frequencies())
    return path


@pytest.mark.parametrize("write", [write_json, write_hdf5])
def test_new_format_is_listed_loaded_and_inspected(tmp_path, toy_registered, write):
    path = write(tmp_path / "run")
    assert [entry.part for entry in usable_functions(path)] == ["xy", "z"]

    data = mx.load(f"{path}:z", error=1e-4, max_points=30)
    assert (data.beta, data.statistics, data.error[0]) == (BETA, "fermion", 1e-4)
    np.testing.assert_allclose([data.points, data.values], [TAU[:30], ORBITALS["z"][:30]])

    with pytest.raises(mx.InputError, match=r"(?s)run:yz: There is no orbital.*run:xy\n.*run:z"):
        mx.load(f"{path}:yz")
    output = CliRunner().invoke(app, ["inspect", str(path)], catch_exceptions=False).output
    assert "Toy, 2 functions" in output
    assert f"maxentaux run {path}:xy -o result" in output


def test_part_that_a_format_leaves_goes_to_the_next(tmp_path, toy_registered):
    data = mx.load(f"{write_hdf5(tmp_path / 'run')}:extra/g", beta=BETA)
    np.testing.assert_allclose(data.values, poles.g_iw(poles.frequencies()))


def test_format_is_unknown_without_its_line(tmp_path):
    with pytest.raises(mx.InputError):
        mx.load(f"{write_json(tmp_path / 'run')}:z")


def test_every_module_is_registered():
    assert sorted(formats.MODULES) == [module.name for module in pkgutil.iter_modules(formats.__path__)]


def test_object_of_no_format_is_refused():
    with pytest.raises(mx.InputError, match="The source is a ndarray"):
        mx.load(np.ones(5))
