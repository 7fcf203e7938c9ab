"""Every Green function and self-energy among the real files of other programs, as the command takes it."""

import shlex

import numpy as np
import pytest
import typer
from typer.testing import CliRunner

import maxentaux as mx
from maxentaux.cli.app import app
from maxentaux.cli.inputs import InputOptions, with_options
from maxentaux.reading.load import load_job
from tests.reading.poles import usable_functions

ORGANIC, STIFFNESS = "self_moy_sc_b60tp04n0495U6500.dat", "self_stiffness.dat"
ED, CTSEG = "test_solver_sectors.h5", "spin_spin.ref.h5"
G = "w-2_s0.8_wgt1_w0_s0.3_wgt1_w3_s1_wgt1_tem0.05.dat"
CHI = "w0_s0.5_wgt1_w4_s1_wgt1_tem0.05.dat"
# Folder, arguments of `run`, and what the files' own documentation states: β, statistics and shape.
CASES = [
    ("alf-honeycomb-gtau", "g_R0", 40, "F", (401,)),
    ("anacont-kagome-matrix-sigma", "siw.npy --beta 3 --self-energy", 3, "F", (40, 3, 3)),
    ("anacont-srvo3-sigma", "siw.npy --beta 38 --error siw_err.npy --self-energy", 38, "F", (2000,)),
    ("cqmp-bosonic", "dat_in", 2, "B", (11,)),
    ("cqmp-legendre", "Gl.dat --beta 2 --axis legendre", 2, "F", (40,)),
    ("cqmp-u2-doped", "Gomegain", 2, "F", (1024,)),
    ("cqmp-u2-doped", "G_tau", 2, "F", (1025,)),
    ("cqmp-u2-doped", "Selfenergy --self-energy", 2, "F", (1024,)),
    *(("cthyb-vs-nrg-sigma", f"Sigma_{b}.0_fittail.dat --self-energy", b, "F", (2000,)) for b in (20, 50, 100)),
    ("dcore-sigma-text", "sigma.dat:3 --self-energy", 10, "F", (1000,)),
    ("edmft-lanio2", "sig.inp1:4 --self-energy", pytest.approx(23.2), "F", (397,)),
    ("dcapp-hdf5", "dca_tp.hdf5:functions/Self_Energy/spin=1/k=3", 12.5, "F", (256,)),
    ("green-h2-gw", "sim.h5:iter16/G_tau/spin=1/k=5", 100, "F", (110, 2, 2)),
    ("iqist-blocks", "solver.grn.dat:1", 10, "F", (300,)),
    ("sc-cdmft-emery-json", "green70.json:K=pi,0", 60, "F", (239, 2, 2)),
    ("sc-cdmft-emery-json", "ChiFullSites70.dat:3", 60, "B", (145,)),
    ("w2dynamics-prnio2", "DMFT_STEP4.hdf5:dmft-last/ineq-001/fiw/0/0", 60, "F", (1000,)),
    ("ome-qmc-green", "greenUp_Kmean.dat --error greenUp_Kmeanerr.dat", 15, "F", (238,)),
    ("ome-synth-boson", f"chi_{CHI}", 20, "B", (64,)),
    ("ome-synth-boson", f"chi_err1e-05_{CHI} --error error_chi_err1e-05_{CHI}", 20, "B", (64,)),
    ("ome-synth-fermion", f"G_{G}", 20, "F", (64,)),
    ("ome-synth-fermion", f"G_err1e-05_{G} --error error_G_err1e-05_{G}", 20, "F", (64,)),
    *(
        ("sc-cdmft-organic-selfenergy", f"{name}:{rest} --self-energy", 60, "F", shape)
        for name in (ORGANIC, STIFFNESS)
        for rest, shape in (("0", (1440,)), ("1", (1440,)), (f"0 --anomalous {name}:5 --down {name}:1", (1440, 2, 2)))
    ),
    ("sc-ctint-nambu-atom", "supercond.ref.h5:G_iw", 10, "F", (200, 2, 2)),
    ("sc-ctint-nambu-atom", "supercond.ref.h5:G0_iw", 10, "F", (200, 2, 2)),
    ("sc-ctint-nambu-atom", "supercond.ref.h5:chiAB_iw", 10, "B", (10,)),
    *(
        (
            "sc-edipack2triqs-nambu-ed",
            f"{ED}:{model}/{name}_iw/up --anomalous {ED}:{model}/{name}_an_iw --down {ED}:{model}/{name}_iw/dn{flag}",
            60,
            "F",
            (10, 4, 4),
        )
        for model in ("superc", "h_loc_an")
        for name, flag in (("g", ""), ("g0", ""), ("Delta", ""), ("Sigma", " --self-energy"))
    ),
    *(
        ("sc-edipack2triqs-nambu-ed", f"{ED}:{model}/{name}", beta, "F", (10, 4, 4))
        for model, beta in (("nspin1", 60), ("nspin2", 70), ("nonsu2_bath", 60), ("nonsu2_hloc", 70))
        for name in ("g_iw", "g0_iw", "Delta_iw", "Sigma_iw --self-energy")
    ),
    ("smoqy-binned-synthetic", "greens.jld2:Gτ --bin-axis 1", 5, "F", (51,)),
    ("smoqy-binned-synthetic", "greens.jld2:Gω --bin-axis 1", 5, "F", (200,)),
    ("smoqy-binned-synthetic", "greens.jld2:Gτ_calc", 5, "F", (51,)),
    ("smoqy-binned-synthetic", "greens.jld2:Gω_calc", 5, "F", (200,)),
    *(
        ("triqs-aim-old-h5", f"aim_solution.h5:{name}/{spin}", 50, "F", (count,))
        for name, count in (("G_iw", 1025), ("G_tau", 10001), ("G_l", 100))
        for spin in ("up", "down")
    ),
    *(("triqs-ctseg-boson-tau", f"{CTSEG}:G_tau/{spin}", 10, "F", (2051,)) for spin in ("up", "down")),
    *(("triqs-ctseg-boson-tau", f"{CTSEG}:nn_tau/{s}_{s} --constant fit", 10, "B", (2001,)) for s in ("up", "down")),
    ("triqs-dlr-input", "dynamic_int_multiorb_input.h5:delta_tau/up_0", 300, "F", (10001,)),
    ("triqs-dlr-input", "dynamic_int_multiorb_input.h5:Uloc_dlr_2idx --element 0,1 --flip-sign", 300, "B", None),
    ("triqs-dlr-input", "dynamic_int_multiorb_input.h5:Uloc_dlr_2idx_prime", 300, "B", None),
    *(
        ("triqs-sr2ruo4-sigma-old-h5", f"Sr2RuO4_b37.h5:S_iw/{spin}_{orbital} --self-energy", 37.5, "F", (1025,))
        for spin in ("up", "down")
        for orbital in range(3)
    ),
    ("triqs-srvo3-gtau", "srvo3_mesh_and_ALPS_gtau.dat", 37.5, "F", (500,)),
]


def data_of(arguments):
    found, reader = [], typer.Typer()

    @reader.command()
    @with_options(InputOptions)
    def read(file: str, inputs: InputOptions, self_energy: bool = False, constant: str = ""):
        found.append(load_job(file, **inputs.keywords()).data)

    CliRunner().invoke(reader, shlex.split(arguments), catch_exceptions=False)
    return found[0]


@pytest.mark.parametrize(("folder", "arguments", "beta", "statistics", "shape"), CASES)
def test_loads(public_data, monkeypatch, folder, arguments, beta, statistics, shape):
    monkeypatch.chdir(public_data / folder)
    data = data_of(arguments)
    assert (data.beta, data.statistics[0].upper()) == (beta, statistics)
    assert shape in (None, data.values.shape)
    first = np.trace(data.values[0]) if data.size > 1 else data.values[0]
    if statistics == "B":
        assert first.real > 0
    else:
        assert (first.imag if isinstance(data, mx.MatsubaraData) else first.real) < 0


@pytest.mark.filterwarnings("ignore::maxentaux.ContinuationWarning")  # real noise is correlated
@pytest.mark.parametrize(
    ("folder", "arguments", "norm"),
    [
        ("alf-honeycomb-gtau", "g_R0", 2),
        ("cqmp-bosonic", "dat_in", 1.2011),
        ("cqmp-u2-doped", "Gomegain", 1),
        ("smoqy-binned-synthetic", "greens.jld2:Gτ --bin-axis 1", 1),
        ("triqs-aim-old-h5", "aim_solution.h5:G_l/up", 1),
    ],
)
def test_runs_and_finds_the_documented_norm(public_data, monkeypatch, tmp_path, folder, arguments, norm):
    monkeypatch.chdir(public_data / folder)
    CliRunner().invoke(app, ["run", *shlex.split(arguments), "-o", str(tmp_path / "out")], catch_exceptions=False)
    assert mx.load_result(tmp_path / "out" / "result.h5").moment(0) == pytest.approx(norm, rel=0.01)


@pytest.mark.parametrize(
    ("source", "count"),
    [
        ("sc-edipack2triqs-nambu-ed/test_solver_sectors.h5", 60),
        ("dcapp-hdf5/dca_tp.hdf5", 16),
        ("green-h2-gw/sim.h5", 24),
        ("triqs-product-mesh/eliashberg_benchmark_one_band_new.h5", 8),
        ("triqs-dlr-input/dynamic_int_multiorb_input.h5", 8),
        ("triqs-ctseg-boson-tau/spin_spin.ref.h5", 8),
    ],
)
def test_all_that_is_listed_loads(public_data, source, count):
    assert len([mx.load(entry.source) for entry in usable_functions(public_data / source)]) == count


def test_the_self_energy_of_comctqmc_tends_to_its_stored_moment(public_data):
    (sigma,) = mx.load_archive(public_data / "comctqmc-json/params.obs.json", self_energy=True).values()
    assert sigma.beta == 50
    assert sigma.values.real.mean() == pytest.approx(-1.00007, abs=0.002)


def test_hybridisation_of_w2dynamics_is_that_of_its_weiss_field(public_data):
    impurity = f"{public_data}/w2dynamics-prnio2/DMFT_STEP4.hdf5:dmft-last/ineq-001"
    weiss = mx.load(f"{impurity}/g0iw/0/0")
    level = 1j * weiss.points - 1 / weiss.values - mx.load(f"{impurity}/fiw/0/0").values
    np.testing.assert_allclose(level, level[0].real, atol=1e-6)


def test_norm_of_green_is_the_inverse_overlap(public_data):
    values = mx.load(f"{public_data}/green-h2-gw/sim.h5:iter16/G_tau/spin=0/k=0").values
    np.testing.assert_allclose(-values[0] - values[-1], [[1.514, -0.889], [-0.889, 1.514]], atol=1e-3)


def test_antinode_of_the_organic_cluster(public_data):
    data = mx.load(
        f"{public_data}/sc-cdmft-organic-selfenergy/{ORGANIC}:K=pi,0",
        links="0 2 3 2; 2 1 2 4; 3 2 0 2; 2 4 2 1",
        anomalous_links=". 5 . -5; 5* . -5* .; . -5 . 5; -5* . 5* .",
    )
    assert data.values.shape == (144, 2, 2)
    assert data.values[0, 0, 1] == pytest.approx(-2 * 0.8387, abs=2e-4)


def test_documented_values(public_data):
    def load(source, **options):
        return mx.load(f"{public_data}/{source}", **options)

    alf = load("alf-honeycomb-gtau/g_R0")
    assert (alf.values[0], alf.values[200]) == (-1, pytest.approx(-0.0172, abs=1e-4))
    assert load("sc-ctint-nambu-atom/supercond.ref.h5:G_iw").values[0, 0, 1] == pytest.approx(0.4193, abs=1e-4)
    anomalous = load(f"sc-edipack2triqs-nambu-ed/{ED}:superc/g_an_iw")
    np.testing.assert_allclose(np.diag(anomalous.values[0]), [4.2226, -0.8204], atol=1e-4)
    assert load(f"sc-cdmft-organic-selfenergy/{ORGANIC}:5").values[0] == pytest.approx(0.8387 - 0.0245j, abs=1e-4)
    assert load("cqmp-bosonic/dat_in").error[0].real == 1e-4
    in_time = load("triqs-aim-old-h5/aim_solution.h5:G_tau/up")
    assert np.trapezoid(in_time.values, in_time.points) == pytest.approx(-0.62392, abs=2e-3)


@pytest.mark.parametrize(
    "source",
    [
        "cqmp-legendre/Spect_in",
        "cthyb-vs-nrg-sigma/imsigma-beta50.dat",
        "ome-qmc-green/optimal_spectral_function.dat",
        "ome-synth-fermion/spectr_w-2_s0.8_wgt1_w0_s0.3_wgt1_w3_s1_wgt1.dat",
        "nb-a2f-isome/Nb.a2F",
        "alf-honeycomb-gtau/info",
    ],
)
def test_files_that_hold_no_imaginary_axis_data_are_refused(public_data, source):
    with pytest.raises(mx.InputError):
        mx.load(public_data / source)
