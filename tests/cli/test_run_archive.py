"""`run`, `report` and `inspect` on a whole archive, as a user types them."""

import re
import shlex
from pathlib import Path

import h5py
import numpy as np
import pytest

import maxentaux as mx
from maxentaux.cli import main
from tests.dmft import POSITIVE, noise, sigma, write_columns, write_edmft, write_solid_dmft

QUICK = "--fast --workers 1"


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def command(line):
    return main(shlex.split(line))


def columns_of(path):
    titles = [line for line in Path(path).read_text().splitlines() if line.startswith("#")][-1]
    return dict(zip(titles[1:].split(), np.loadtxt(path).T, strict=True))


def test_from_the_archive_to_the_file_of_its_program(capsys):
    before = write_solid_dmft(Path("run.h5")).read_bytes()
    assert command("inspect run.h5") == 0
    proposed = re.findall(r"^  all +maxentaux (.*)$", capsys.readouterr().out, re.MULTILINE)
    assert proposed == [
        "run 'run.h5:DMFT_results/last_iter/Gimp_freq_*' -o result",
        "run run.h5 --self-energy -o result",
    ]

    assert command(f"{proposed[1]} {QUICK} --iterations 5 --export solid_dmft --omega -6:6:241") == 0
    assert "3 functions" in capsys.readouterr().out
    assert Path("run.h5").read_bytes() == before

    table = columns_of("result/self_energy.dat")
    omega = table["omega"]
    for name in ("spectrum.dat", "band.dat"):
        assert columns_of(f"result/{name}")["omega"] == pytest.approx(omega)
    assert np.trapezoid(columns_of("result/spectrum.dat")["Sigma_freq_1_ud_0:A_22"], omega) == pytest.approx(
        1, abs=0.02
    )
    down = table["Sigma_freq_0_down_0:Re_Sigma"] + 1j * table["Sigma_freq_0_down_0:Im_Sigma"]
    # The data bound Σ off the real axis, so the table is taken there by its Cauchy integral.
    above_axis = np.trapezoid(-down.imag / np.pi / (0.5j - omega), omega)
    assert above_axis == pytest.approx(sigma(0.5j, 1) - 2, abs=0.003)
    assert down[120].real == pytest.approx(sigma(1e-9j, 1).real, abs=0.05)
    with h5py.File("result/triqs.h5") as file:
        exported = file["DMFT_results/last_iter/Sigma_maxent_0/down_0/data"][:, 0, 0] @ [1, 1j]
    assert exported == pytest.approx(down)
    assert "Sigma_freq_1/ud_0" in Path("result/report.html").read_text("utf-8")

    assert command("report result --export dcore --omega -6:6:241 -o post") == 0
    assert np.load("post/sigma_w.npz")["data1"][:, 0, 0] == pytest.approx(down)
    assert command("report result -o again.html") == 0
    assert command("report result/result.h5:spectra/Sigma_freq_0/up_0 -o one.html") == 0


def test_a_function_that_fails_costs_only_itself_and_the_export(capsys, no_figure):
    good = sigma(1j * POSITIVE, 0) + noise((40,), 0)
    write_columns("sig.dat", [good, good.conj(), good], "s_oo= [0, 0, 0]")
    assert command(f"run sig.dat --self-energy --no-flip-sign --no-conjugate {QUICK} --export edmft -o out") == 1
    assert re.search(r"Error: 1: .*\nThe other 2 of 3 .*\nNothing was exported", capsys.readouterr().err)
    assert list(mx.load_results("out")) == ["0", "2"]
    assert not Path("out/Sig.out").exists()


def test_an_unused_orbital_stays_zero_and_a_stale_export_is_named(capsys):
    write_columns("sig.inp", [np.zeros(40), sigma(1j * POSITIVE, 0) - 1 + noise((40,), 0)], "s_oo= [0, 1]")
    Path("out").mkdir()
    Path("out/sigma_w.npz").touch()
    assert command(f"run sig.inp --self-energy {QUICK} --export edmft -o out --force") == 0
    assert "sigma_w.npz is not from this run" in capsys.readouterr().err
    omega, *zero, _, imaginary = np.loadtxt("out/Sig.out").T
    assert not np.any(zero)
    assert np.trapezoid(imaginary, omega) == pytest.approx(-np.pi, rel=0.02)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("", "Name one of these"),
        ("--self-energy --triqs", "For several give --export triqs"),
        ("--self-energy --triqs --export solid_dmft", "both write triqs.h5"),
        ("--self-energy --second-opinion", "for one function"),
        ("--self-energy --export dcore --omega mesh.dat", "even steps"),
        ("--self-energy --export vasp", "The choices are"),
    ],
)
def test_refusals_come_before_any_file(capsys, options, message):
    write_edmft("Sig.average")
    np.savetxt("mesh.dat", [[-1, 0], [0, 0], [3, 0]])
    assert command(f"run Sig.average {options} -o out") == 1
    assert message in capsys.readouterr().err
    assert not Path("out").exists()


@pytest.mark.filterwarnings("ignore:.*The stated errors must grow")  # the noise rises beyond the first ten points
def test_the_export_agrees_with_the_continuation_of_edmft_itself(public_data):
    """Two of the orbitals are equivalent, and their difference gives the errors."""
    source = public_data / "edmft-mott"
    bare = mx.load_archive(source / "Sig.average")
    difference = (bare["2"].values - bare["3"].values)[:10]
    functions = mx.load_archive(source / "Sig.average", error=np.sqrt(np.mean(abs(difference) ** 2) / 4))
    mx.save(mx.maxent_many(functions, workers=1, fast=True), ".", export="edmft")
    ours = np.loadtxt("Sig.out")
    theirs = np.loadtxt(source / "Sig.out")
    assert ours.shape == theirs.shape
    for column in range(1, 11, 2):
        at_zero = np.interp(0, theirs[:, 0], theirs[:, column])
        assert np.interp(0, ours[:, 0], ours[:, column]) == pytest.approx(at_zero, abs=0.05)
