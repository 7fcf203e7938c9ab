import re
import shlex
import subprocess
import sys

import h5py
import numpy as np
import pytest
import typer
from typer.testing import CliRunner

import maxentaux as mx
from maxentaux.batch.folder import fingerprint
from maxentaux.cli import main
from maxentaux.cli.inputs import InputOptions, with_options
from maxentaux.cli.inspect import inspect
from maxentaux.cli.run_steps import load_jobs
from maxentaux.cli.solver_options import SolverOptions
from maxentaux.spectrum import continue_data
from tests.reading import poles
from tests.reading.poles import BETA, save, write_blocks, write_triqs

OMEGA, TAU = poles.both_signs(200), np.linspace(0, BETA, 101)


def inspected(*arguments):
    app = typer.Typer()
    app.command()(inspect)
    return CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False).output


def commands(output):
    return [shlex.split(line.partition("maxentaux run ")[2]) for line in output.splitlines() if "maxentaux run" in line]


def test_archive_lists_each_function_with_its_command(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    nambu, full = poles.g_iw(OMEGA, **poles.bcs()), {"mesh": "ImFreq", "positive_freq_only": 0}
    with h5py.File("my run.h5", "w") as file:
        write_blocks(file, "g", {"up": nambu[:, 0, 0], "dn": nambu[:, 0, 0]}, **full)
        write_blocks(file, "g_an", {"up_dn": nambu[:, 0, 1]}, **full)
        write_triqs(file, "correlation", 1.75 + 3 * poles.g_iw(OMEGA), **full)
        write_triqs(file, "nn", 0.25 + poles.chi_tau(TAU), "ImTime", statistic="B")
        write_triqs(file, "spin", poles.chi_tau(TAU), "ImTime", statistic="B")
        write_triqs(file, "g_w", nambu, "ReFreq")
    output = inspected("my run.h5")
    assert [words[:-2] for words in commands(output)] == [
        ["my run.h5:correlation", "--self-energy"],
        ["my run.h5:g/up"],
        ["my run.h5:g/dn"],
        ["my run.h5:g/up", "--anomalous", "my run.h5:g_an/up_dn"],
        ["my run.h5:nn", "--constant", "fit"],
        ["my run.h5:spin"],
        ["my run.h5:g/*"],
    ]
    for text in (
        "TRIQS, 6 functions",
        "12.5, fermion",
        "200 Matsubara",
        "1.75 + 2.999/(iω)",
        "g_w: its mesh is ReFreq",
    ):
        assert text in output
    with pytest.raises(mx.InputError, match=r"my run.h5:g/up"):
        inspected("my run.h5:G")


def test_given_options_reach_the_command(tmp_path):
    g = poles.g_iw(poles.frequencies())
    path = save(tmp_path / "g.dat", np.arange(40), g.real, g.imag)
    with pytest.raises(mx.InputError, match="--beta"):
        inspected(path)
    output = inspected(path, "--beta", BETA, "--error", "0.001", "--no-flip-sign")
    assert commands(output) == [[str(path), "--error", "0.001", "--beta", "12.5", "--no-flip-sign", "-o", "result"]]
    assert "stated errors, 0.001" in output and "Matsubara index n" in output


def test_noisy_zero_and_negative_functions_are_not_called_anomalous(tmp_path):
    omega = poles.frequencies(1025)
    noise = 3e-3 * np.random.default_rng(0).standard_normal((8, 2050)).view(complex)
    g = poles.g_iw(omega)
    noisy = {f"g{index}": g + row for index, row in enumerate(noise)}
    np.savez(tmp_path / "g.npz", wn=omega, zero=0 * g, noise=noise[0], negative=-3 * g, **noisy)
    output = inspected(tmp_path / "g.npz")
    assert "anomalous" not in output
    assert [words[0][-2:] for words in commands(output)] == list(noisy)
    weights = re.findall(r"tail    ([\d.]+)/\(iω\)", output)
    assert [float(weight) for weight in weights] == pytest.approx([1] * 8, abs=0.06)
    assert output.count("nothing to continue") == 2
    assert output.count("--flip-sign if the file holds −G(iω), or --conjugate") == 1


def test_name_with_a_dash_is_no_option(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    nambu = poles.g_iw(OMEGA, **poles.bcs())
    np.savez("-g.npz", wn=OMEGA, g=nambu[:, 0, 0], f=nambu[:, 0, 1])
    assert [words[:-2] for words in commands(inspected("./-g.npz"))] == [
        ["./-g.npz:g"],
        ["./-g.npz:g", "--anomalous", "./-g.npz:f"],
    ]


def test_long_stack_is_abridged(tmp_path):
    np.savez(tmp_path / "k.npz", g=np.tile(poles.g_iw(poles.frequencies()), (500, 1)), beta=BETA)
    output = inspected(tmp_path / "k.npz")
    assert len(commands(output)) == 2 and "498 more" in output


def test_command_modules_do_not_import_numpy():
    check = "import sys, maxentaux.cli.inspect; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", check], check=False).returncode == 0


def test_problem_names_a_file_only_if_it_is_another(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    g = poles.g_iw(poles.frequencies())
    np.savez("run.npz", good=g, short=g[:30], spoilt=g * np.nan, beta=BETA)
    np.savetxt("error.dat", np.full(40, 1e-3))
    output = inspected("run.npz", "--error", "error.dat")
    assert "problem The array has NaN" in output
    assert "problem error.dat: There are 40 rows of errors for 30 points" in output


def test_legendre_tail_is_the_norm(tmp_path):
    path = save(tmp_path / "g.dat", np.arange(40), 2 * poles.g_legendre(40))
    output = inspected(path, "--beta", BETA, "--axis", "legendre")
    assert "40 Legendre coefficients" in output and "tail    2/(iω)" in output


# ────────────────────────────────────────
# Every command that `inspect` proposes for the real files of other programs gives a spectrum.

# Functions whose sources differ only in these are alike, and the first stands for all.
INDEX_OR_SPIN = re.compile(r"(?<![gG])\d+|up|down|dn|_bath|_hloc")


def problem_of(arguments):
    """The data and the settings as `run` reads them; of several functions only the first."""
    app = typer.Typer()
    problems = []

    @app.command()
    @with_options(InputOptions)
    @with_options(SolverOptions)
    def run(file: str, inputs: InputOptions, solver: SolverOptions):
        job, *_ = load_jobs(file, inputs, solver.choices(), None).values()
        problems.append((job.data, solver.choices().settings_for(job)))

    CliRunner().invoke(app, [*arguments, "--fast"], catch_exceptions=False)
    return problems[0]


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
    solved = set()
    for arguments in all_arguments:
        try:
            data, settings = problem_of(arguments)
            digests = (*fingerprint(data, settings).values(), data.structure.self_energy, data.structure.nambu)
            if digests in solved:  # as by the command for one function, before that for all
                continue
            solved.add(digests)
            spectrum = continue_data(data, settings)
            if not spectrum.values.any() and all(check.passed for check in spectrum.checks):
                refused.append(f"{shlex.join(arguments)}: the spectrum is zero, without a warning")
        except (mx.InputError, mx.ConvergenceError) as error:
            refused.append(f"{shlex.join(arguments)}: {error}")
    assert not refused, "\n".join(refused)
    assert len(all_arguments) > 50


def test_the_input_of_a_dmft_run_holds_no_function(tmp_path, capsys):
    with h5py.File(tmp_path / "input.h5", "w") as file:
        file["dft_input/T/0"] = np.ones((5, 5))
    assert main(["inspect", str(tmp_path / "input.h5")]) == 1
    assert "holds no function" in capsys.readouterr().err


def test_a_deep_level_on_sparse_frequencies_is_no_constant(tmp_path, capsys):
    omega = (2 * np.unique(np.geomspace(1, 1e6, 80).round() - 1) + 1) * np.pi / 200
    np.savez(tmp_path / "g.npz", g=1 / (1j * omega + 4), wn=omega)
    assert main(["inspect", str(tmp_path / "g.npz")]) == 0
    assert "--self-energy" not in capsys.readouterr().out


def test_no_function_of_quest_is_anomalous(tmp_path, capsys):
    tau = np.arange(40) / 10
    lines = []
    for distance in range(2):
        g = np.exp(-tau) / (1 + np.exp(-4)) / 2 + (-1) ** distance * np.exp(tau) / (1 + np.exp(4)) / 2
        lines += [
            f" Gfun  0  0  {distance:.4f}  0.0",
            *(f"{t:10.5f} {x:15.8E} +- 1.0E-05" for t, x in zip(tau, g, strict=True)),
        ]
    (tmp_path / "ring.tdm.out").write_text("\n".join([*lines, ""]))
    assert main(["inspect", str(tmp_path / "ring.tdm.out")]) == 0
    printed = capsys.readouterr().out
    assert "--signed" in printed and "--anomalous" not in printed
