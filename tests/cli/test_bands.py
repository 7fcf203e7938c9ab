"""From a solver's files to bands, as a user runs it."""

import numpy as np
import pytest
from scipy.special import expit

import maxentaux as mx
from maxentaux.cli import main


@pytest.fixture
def command(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)

    def run(*words):
        monkeypatch.setattr("sys.argv", ["maxentaux", *map(str, words)])
        return main() or 0, "".join(capsys.readouterr())

    return run


@pytest.mark.usefixtures("no_figure")
def test_two_commands_give_the_bands_of_srvo3(command, public_data):
    command("run", public_data / "anacont-srvo3-sigma" / "siw.npy", "--beta", 38, "--self-energy", "-o", "sigma")
    hamiltonian = public_data / "wannier-srvo3" / "svo_hr.dat"
    assert command("bands", "sigma", "--hamiltonian", hamiltonian, "--filling", 1, "-o", "bands")[0] == 0

    table = np.loadtxt("bands/dos.dat")
    omega, density = table[:, 0], table[:, 1]
    assert 6 * np.trapezoid(density * expit(-38 * omega), omega) == pytest.approx(1, abs=0.01)
    below = omega < -1
    assert -2.5 < omega[below][density[below].argmax()] < -1.5

    # The bottom of the band at Γ rises by about Z = 0.44, and somewhat less so far from the Fermi level.
    distance, frequency, weight = np.loadtxt("bands/bands.dat").T[:3]
    bottom = frequency[distance == 0][weight[distance == 0].argmax()]
    assert 0.42 < bottom / np.loadtxt("bands/bare_bands.dat")[0, 4] < 0.56


@pytest.mark.parametrize(
    ("options", "message"), [([], "either --filling"), (["--mu", 0, "--path", "G 0 0, X 1 0"], "three coordinates")]
)
def test_bad_options_are_refused_before_any_work(command, tmp_path, options, message):
    code, text = command("bands", "sigma", "--hamiltonian", "a_hr.dat", "-o", "bands", *options)
    assert code != 0
    assert message in text
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("green", ["G_tau", "G_l"])
@pytest.mark.usefixtures("no_figure")
def test_stored_solver_is_enough_for_the_exact_z(command, public_data, green):
    solver = public_data / "triqs-cthyb-exact" / "anderson_solver.h5"
    command("run", f"{solver}:S/container_set/{green}/up", "--g0", f"{solver}:S/G0_iw/up", "-o", "sigma")
    z = mx.quasiparticle_weight(mx.load_result("sigma"), with_error=True)
    assert abs(z.value - 0.326) < 2 * z.error < 0.1


@pytest.mark.usefixtures("no_figure")
def test_equivalent_spins_are_continued_from_their_mean(command, public_data):
    archive = public_data / "triqs-cthyb-exact" / "anderson.h5"
    assert command("run", f"{archive}:Sigma_iw/*", "--equivalent", "spins", "-o", "sigma")[0] == 0
    up, down = mx.load_results("sigma").values()
    assert np.array_equal(up.values, down.values)
    given = [mx.load(f"{archive}:Sigma_iw/{spin}").values for spin in ("up", "down")]
    assert up.data.values == pytest.approx(np.mean(given, axis=0))

    code, text = command("run", f"{archive}:Sigma_iw", "--equivalent", "orbitals", "-o", "other")
    assert code != 0
    assert "Sigma_iw/*" in text
