"""`run` and `report` as a user types them, on data whose answer is known."""

import re
import shlex
from pathlib import Path

import h5py
import numpy as np
import pytest
from scipy.special import wofz
from scipy.stats import norm

import maxentaux as mx
from maxentaux.cli import main
from tests.cli.printed import assert_figure, numbers_after
from tests.known import Gaussians

BETA = 10.0
FERMIONIC, BOSONIC = (2 * np.arange(60) + 1) * np.pi / BETA, 2 * np.arange(40) * np.pi / BETA
X = np.linspace(-12, 12, 2401)
BASIC = {"spectrum.dat", "band.dat", "retarded.dat", "result.h5", "spectrum.png", "report.html"}


def gaussian(centre, width):
    return np.exp(-(((X - centre) / width) ** 2) / 2) / (width * np.sqrt(2 * np.pi))


def green(density):
    return np.trapezoid(density / (1j * FERMIONIC[:, None] - X), X)


def cauchy(density, z):
    """∫dx density/(z − x) off the real axis."""
    return np.trapezoid(density / (z - X), X)


def current_correlator(density):
    """∫dx S x/(x − iν) for S of shape (d, d, len(X))."""
    kernel = (X + 1e-15) / (X + 1e-15 - 1j * BOSONIC[:, None])
    return np.trapezoid(density * kernel[:, None, None], X)


def noisy(values):
    noise = np.random.default_rng(values.size).normal(scale=1e-4, size=(2, *values.shape))
    return values + noise[0] + 1j * noise[1]


def write(name, values):
    np.savetxt(name, np.column_stack([FERMIONIC, values.real, values.imag]))


def columns(path):
    names = [line for line in Path(path).read_text(encoding="ascii").splitlines() if line.startswith("#")][-1]
    return dict(zip(names.split()[1:], np.loadtxt(path).T, strict=True))


def listing(folder):
    return {path.name for path in Path(folder).iterdir()}


@pytest.fixture
def maxentaux(tmp_path, monkeypatch, capsys):
    """Runs a command line in an empty folder that holds g.dat, and returns what it printed."""
    monkeypatch.chdir(tmp_path)
    write("g.dat", noisy(green(gaussian(0.5, 1))))

    def call(line, status=0):
        found, printed = main(shlex.split(line)), capsys.readouterr()
        assert found == status, printed.err
        return printed

    return call


@pytest.fixture
def no_solver(monkeypatch):
    monkeypatch.setattr("maxentaux.spectrum.solve", lambda *_: pytest.fail("The solver was started."))


def test_a_scalar_function_and_its_report(maxentaux):
    printed = maxentaux("run g.dat --error 1e-4 --entropy shannon -o 'my result'")
    assert listing("my result") == BASIC and not printed.err
    assert "60 Matsubara frequencies, β = 10\n" in printed.out
    (chi2,) = re.findall(r"^All \d+ checks pass\. .* χ² = (\S+) per point", printed.out, re.MULTILINE)
    assert float(chi2) == pytest.approx(1, abs=0.3)
    assert_figure("norm", printed.out, 1, 1e-3)
    position, weight, _ = numbers_after("maximum at ω =", printed.out)
    assert position == pytest.approx(0.5, abs=0.15) and weight == pytest.approx(1, abs=1e-3)
    omega, values = np.loadtxt("my result/spectrum.dat").T
    np.testing.assert_allclose(values, np.interp(omega, X, gaussian(0.5, 1)), atol=0.02)
    retarded = columns("my result/retarded.dat")
    exact = -1j * np.sqrt(np.pi / 2) * wofz((omega - 0.5) / np.sqrt(2))
    np.testing.assert_allclose(retarded["Re_G"], exact.real, atol=0.06)
    np.testing.assert_allclose(retarded["Im_G"], -np.pi * values, atol=1e-6)
    band = columns("my result/band.dat")
    np.testing.assert_allclose(band["resolution"], np.hypot(np.pi / BETA / 2, band["omega"] / 10))
    averaged = norm.pdf(band["omega"], 0.5, np.hypot(1, band["resolution"]))
    np.testing.assert_allclose(band["A_avg"], averaged, atol=0.015)
    assert 1e-4 < band["A_err"].max() < 0.13
    assert mx.load_result("my result") == mx.maxent(mx.load("g.dat", error="1e-4"), entropy="shannon")
    with h5py.File("my result/result.h5") as file:
        assert file["run"].attrs["command"] == "maxentaux run g.dat --error 1e-4 --entropy shannon -o 'my result'"

    assert "report.html exists" in maxentaux("report 'my result/result.h5'", 1).err
    assert "is an input of this run" in maxentaux("report 'my result' -o 'my result/result.h5' --force", 1).err
    maxentaux("report 'my result/result.h5' -o again.html")
    assert Path("again.html").read_bytes() == Path("my result/report.html").read_bytes()


def test_the_recorded_command_runs_although_names_start_with_a_dash(maxentaux, no_figure):
    Path("g.dat").rename("-g.dat")
    maxentaux("run --fast -o ./-out -- -g.dat")
    with h5py.File("-out/result.h5") as file:
        recorded = file["run"].attrs["command"]
    Path("-out").rename("first")
    maxentaux(recorded.removeprefix("maxentaux "))
    assert mx.load_result("-out") == mx.load_result("first")


def test_output_options_and_what_force_replaces(maxentaux):
    maxentaux("run g.dat -o out --two-pi --triqs --second-opinion --omega -6:6:1201")
    assert listing("out") == BASIC | {"triqs.h5", "second_opinion.dat"}
    exact = 2 * np.pi * gaussian(0.5, 1)[600:-600]
    for name, column in (("spectrum", "A"), ("band", "A_avg"), ("second_opinion", "A_rational")):
        np.testing.assert_allclose(columns(f"out/{name}.dat")[column], exact, atol=0.25)
    with h5py.File("out/triqs.h5") as file:
        np.testing.assert_allclose(-2 * file["G_w/data"][:, 1], exact, atol=0.25)

    Path("out/gap.dat").write_text("mine")
    assert "Removed second_opinion.dat, triqs.h5" in maxentaux("run g.dat -o out --force").out
    assert listing("out") == BASIC | {"gap.dat"} and Path("out/gap.dat").read_text() == "mine"


def test_a_superconductor(maxentaux):
    """One BCS level with ξ = 0.6 and Δ = 0.8, so that E = 1."""
    write("g.dat", noisy(-(1j * FERMIONIC + 0.6) / (FERMIONIC**2 + 1)))
    write("f.dat", noisy(-0.8 / (FERMIONIC**2 + 1)).real + 0j)
    printed = maxentaux("run g.dat --anomalous f.dat --error 1e-4 --anomalous-error 1e-4 -o out")
    assert listing("out") == BASIC | {"gap.dat", "order_parameter.dat"}
    assert printed.out.startswith("2×2 Nambu Green function")
    assert_figure("order parameter I(∞)", printed.out, 0.4 * np.tanh(BETA / 2), 2e-3)
    assert re.search(r"given, no (significant )?depairing is found", printed.out, re.MULTILINE)
    assert "sign change at" not in printed.out
    assert columns("out/order_parameter.dat")["I"][-1] == pytest.approx(0.4 * np.tanh(BETA / 2), abs=2e-3)
    assert columns("out/gap.dat")["Re_Delta_avg"][0] == pytest.approx(0.8, abs=0.02)


def test_a_gap_that_changes_sign(maxentaux):
    """Quasiparticles at ±1 that pair, and others at ±3.5 that depair."""
    low, high = 0.35 * gaussian(1, 0.3), 0.15 * gaussian(3.5, 0.7)
    normal = low + high + (low + high)[::-1]
    anomalous = 0.8 * (low - high) - 0.8 * (low - high)[::-1]
    write("g.dat", noisy(green(normal)))
    write("f.dat", noisy(green(anomalous)).real + 0j)
    printed = maxentaux("run g.dat --anomalous f.dat --error 1e-4 --anomalous-error 1e-4 -o out").out

    z = 1j * np.pi / BETA
    static_gap = z * cauchy(anomalous, z) / cauchy(normal, z)
    rise = np.cumsum((anomalous * np.tanh(BETA * X / 2))[X > 0]) * (X[1] - X[0])
    assert_figure("static gap Δ(iπT)", printed, static_gap.real, 2e-3)
    assert_figure("order parameter I(∞)", printed, rise[-1], 1e-3)
    assert_figure("depairing weight", printed, rise.max() - rise[-1], 0.015)
    assert_figure("sign change at ω", printed, X[X > 0][rise.argmax()], 0.5)
    assert ", A₁₂ changes sign at ω = " in printed
    table = columns("out/order_parameter.dat")
    np.testing.assert_allclose(table["I"], np.interp(table["omega"], X[X > 0], rise), atol=0.02)


def test_a_nambu_self_energy(maxentaux):
    normal, anomalous = gaussian(2, 0.7) + gaussian(-2, 0.7), 0.5 * (gaussian(-2, 0.7) - gaussian(2, 0.7))
    write("sigma.dat", noisy(1.5 + green(normal)))
    write("phi.dat", noisy(green(anomalous)).real + 0j)
    printed = maxentaux("run sigma.dat --anomalous phi.dat --self-energy --error 1e-4 -o out")
    assert listing("out") == BASIC - {"retarded.dat"} | {"self_energy.dat", "gap.dat", "glue.dat"}
    assert printed.out.startswith("2×2 Nambu self-energy")
    lowest = 1j * np.pi / BETA
    static_mass = (1 - cauchy(normal, lowest) / lowest).real
    assert_figure("constant Σ∞", printed.out, 1.5, 2e-3)
    # The slope of Re Σ is averaged over a Gaussian of width T, which broadens both peaks.
    broadened = Gaussians(tuple((1, centre, np.hypot(0.7, 1 / BETA)) for centre in (-2, 2)))
    slope = broadened.green(1e-3).real / 1e-3
    assert_figure("quasiparticle weight Z", printed.out, 1 / (1 - slope), 0.01, largest_error=0.1)
    assert_figure("static gap Δ(iπT)", printed.out, cauchy(anomalous, lowest).real / static_mass, 2e-3)
    sigma, gap = columns("out/self_energy.dat"), columns("out/gap.dat")
    assert np.interp(0, sigma["omega"], sigma["Re_Sigma_11"]) == pytest.approx(1.5, abs=0.01)
    z = 1j * gap["resolution"][0]
    mass, field = 1 - np.trapezoid(normal / (z - X), X) / z, np.trapezoid(anomalous / (z - X), X)
    assert gap["Re_Delta_avg"][0] == pytest.approx((field / mass).real, rel=0.03)


def test_eliashberg_output(maxentaux):
    """BCS with a constant Z, whose tunnelling spectrum is ω/√(ω² − Δ²)."""
    np.savetxt("pb.imag_iso_001.00", np.column_stack([FERMIONIC, np.full(60, 2.0), np.full(60, 0.8)]))
    maxentaux("run pb.imag_iso_001.00 --error 1e-4 -o out")
    table = columns("out/tunnelling_dos.dat")
    np.testing.assert_allclose(np.interp([0.4, 1.2], table["omega"], table["N"]), [0, 1.2 / np.sqrt(0.8)], atol=0.1)


def test_currents_only_when_the_user_says_so(maxentaux):
    """S is a Gaussian of width 1 times a constant matrix."""
    weight = np.array([[1, 0.5], [0.5, 2]])
    chi = np.trapezoid(gaussian(0, 1) * (X**2 + 1e-30) / (X**2 + BOSONIC[:, None] ** 2 + 1e-30), X)
    np.save("chi.npy", noisy(chi[:, None, None] * weight).real)
    given = "run chi.npy --beta 10 --statistics boson --axis frequency --error 1e-4"
    assert "Not taken for a current correlator" in maxentaux(f"{given} -o plain").out and listing("plain") == BASIC
    printed = maxentaux(f"{given} --kind transport --charge 2 -o out").out
    dc = {name: column[0] for name, column in columns("out/transport.dat").items()}
    l11 = np.sqrt(np.pi / 2 / (1 + dc["resolution"] ** 2))
    np.testing.assert_allclose([dc["sigma"], dc["seebeck"], dc["kappa"]], [4 * l11, 2.5, 17.5 * l11], rtol=0.05)
    assert dc["resolution"] == pytest.approx(np.pi / BETA / 2)
    for label, truth in (
        ("dc conductivity σ", 4 * l11),
        ("dc thermoelectric L₁₂", 0.5 * l11),
        ("Seebeck coefficient", 2.5),
        ("thermal conductivity κ", 17.5 * l11),
    ):
        assert_figure(label, printed, truth, 0.05 * truth)
    maxentaux("report out -o again.html")
    assert Path("again.html").read_bytes() == Path("out/report.html").read_bytes()


def test_a_tensor_of_conductivities(maxentaux):
    """Cyclotron motion: the two circular polarisations absorb around ω = 0.5 and −0.5."""
    circular = np.array([[1, -1j], [1j, 1]])[:, :, None] / 2
    density = circular * gaussian(0.5, 1) + circular.conj() * gaussian(-0.5, 1)
    np.save("chi.npy", noisy(current_correlator(density)))
    given = "--beta 10 --statistics boson --axis frequency --error 1e-4 --kind conductivity --charge 2"
    printed = maxentaux(f"run chi.npy {given} -o out").out
    table = columns("out/conductivity.dat")
    sigma = (4j * cauchy(density, 1j * table["resolution"][0])).real
    assert table["Re_sigma_11_avg"][0] == pytest.approx(sigma[0, 0], rel=0.03)
    assert table["Re_hall_avg"][0] == pytest.approx(sigma[0, 1], rel=0.03)
    # The summary's dc values are averages over a Gaussian.
    points = np.linspace(-4, 4, 41) * table["resolution"][0]
    weights = np.exp(-((points / table["resolution"][0]) ** 2) / 2)
    dc = np.average([(4j * cauchy(density, x + 0.01j)).real for x in points], axis=0, weights=weights)
    assert_figure("dc conductivity σ₁₁", printed, dc[0, 0], 0.03 * dc[0, 0], 0.2 * dc[0, 0])
    assert_figure("dc Hall conductivity", printed, dc[0, 1], 0.03 * abs(dc[0, 1]), 0.2 * abs(dc[0, 1]))


def test_a_doubtful_result_says_so_once_and_everywhere(maxentaux):
    printed = maxentaux("run g.dat --error 1e-4 --grid -1:1:41 -o out")
    failed = [check for check in mx.load_result("out").checks if not check.passed]
    assert failed and printed.err == "".join(f"Warning: {check.message}\n" for check in failed)
    assert "Doubtful" in printed.out and "DOUBTFUL" in Path("out/spectrum.dat").read_text()


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("missing.dat -o out", "no such file"),
        ("g.dat -o taken", "spectrum.dat exists"),
        ("taken/spectrum.dat -o taken --force", "never overwritten"),
        ("g.dat --omega taken/spectrum.dat -o taken --force", "never overwritten"),
        ("g.dat -o g.dat --force", "not a folder"),
        ("g.dat -o out --beta -1", "beta must be"),
        ("g.dat -o out --kind nambu", "even size"),
        ("g.dat -o out --kind metal", "choices are"),
        ("g.dat -o out --charge 1", "--kind transport"),
        ("g.dat -o out --method pade", "choices are"),
        ("g.dat -o out --omega 1:2", "LOW:HIGH:N"),
    ],
)
def test_refusals_come_before_the_work(maxentaux, no_solver, line, message):
    Path("taken").mkdir()
    Path("taken/spectrum.dat").write_bytes(original := Path("g.dat").read_bytes())
    printed = maxentaux(f"run {line}", 1)
    assert printed.err.startswith("Error: ") and printed.err.count("\n") == 1 and message in printed.err
    assert listing(".") == {"g.dat", "taken"} and listing("taken") == {"spectrum.dat"}
    assert Path("g.dat").read_bytes() == Path("taken/spectrum.dat").read_bytes() == original


def test_a_sign_changing_function_points_to_anomalous(maxentaux):
    write("f.dat", noisy(-0.8 / (FERMIONIC**2 + 1)))
    assert "--anomalous" in maxentaux("run f.dat -o out", 1).err and not Path("out").exists()


def test_omegamaxents_example_has_its_four_peaks(maxentaux, public_data, no_figure):
    folder = shlex.quote(str(public_data / "ome-qmc-green"))
    maxentaux(f"run {folder}/greenUp_Kmean.dat --error {folder}/greenUp_Kmeanerr.dat -o out")
    omega, a = np.loadtxt("out/spectrum.dat").T
    peaks = omega[1:-1][(a[1:-1] > a[:-2]) & (a[1:-1] >= a[2:]) & (a[1:-1] > 0.01 * a.max())]
    assert len(peaks) == 4
    # The inner two lie within three quarters of πT of OmegaMaxEnt's. The outer two are flat-topped humps.
    assert np.all(abs(peaks[1:3] - [-0.27, 0.30]) < 0.157)
    reference = np.loadtxt(public_data / "ome-qmc-green/optimal_spectral_function.dat")
    difference = np.interp(omega, *reference.T[:2], left=0, right=0) / (2 * np.pi) - a
    assert np.trapezoid(abs(difference), omega) < 0.1


def test_the_monte_carlo_atom_has_its_anomalous_peaks(maxentaux, public_data, no_figure):
    source = shlex.quote(f"{public_data}/sc-ctint-nambu-atom/supercond.ref.h5:G_iw/single_block")
    assert "Taken for a Nambu matrix" in maxentaux(f"run {source} -o out").out
    table = columns("out/spectrum.dat")
    for side in (-1, 1):
        omega, anomalous = (table[name][side * table["omega"] > 0] for name in ("omega", "Re_A_12"))
        assert omega[abs(anomalous).argmax()] == pytest.approx(0.77 * side, rel=0.05)
        assert np.trapezoid(anomalous, omega) == pytest.approx(-0.185 * side, rel=0.05)
