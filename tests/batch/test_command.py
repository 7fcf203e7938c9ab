import json
import subprocess
import sys
from pathlib import Path

import h5py
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import maxentaux as mx
from maxentaux import InputError
from maxentaux.batch import folder
from maxentaux.batch.folder import locked
from maxentaux.batch.items import paired
from maxentaux.reading.load import load_job
from maxentaux.report.series import in_numerical_order
from maxentaux.result.means import mean_spectrum
from tests.batch import peaks
from tests.reading import poles

pytestmark = pytest.mark.filterwarnings("ignore::maxentaux.ContinuationWarning")


@pytest.fixture
def files(batch):
    for number, centre in ((1, -1), (2, 0), (10, 1)):
        peaks.save_columns(f"g{number}.dat", peaks.green(centre))


def test_a_stack_gives_results_table_map_and_view(undisturbed):
    xarray = pytest.importorskip("xarray")
    stack, out = undisturbed
    spectra, rows = mx.load_batch(out), peaks.summary(out)
    assert spectra.names == tuple(row["name"] for row in rows) == tuple(f"{stack}:g/{i}" for i in range(len(rows)))
    single = mx.maxent(mx.load(spectra.names[7]))
    assert single == spectra[7] == spectra[spectra.names[7]] == spectra[5:][2] == mx.load_result(out / rows[7]["file"])
    assert float(rows[7]["chi2"]) == pytest.approx(single.fit.chi2, rel=1e-5)
    np.testing.assert_allclose([float(row["norm"]) for row in rows], 1, atol=0.01)
    with xarray.open_dataset(out / "spectra.nc") as view:
        np.testing.assert_allclose((view.spectrum * view.omega).integrate("omega"), peaks.centres(len(rows)), atol=0.03)
        xarray.testing.assert_equal(view.spectrum[:5], mx.to_xarray(spectra[:5], view.omega))
    assert (out / "map.png").read_bytes().startswith(b"\x89PNG")


def test_bad_inputs_are_named_and_only_they_are_redone(batch, files):
    Path("g2.dat").write_text("")
    peaks.save_columns("g3.dat", peaks.doubtful())
    status, text = batch("g*.dat", "typo.dat", "--omega", "-4:4:9", "--ticks", "0=Γ,3=(π,0)")
    assert status == 1
    assert "Failed: g2.dat: The file is empty" in text
    assert "Failed: typo.dat: There is no such file" in text
    rows, before = peaks.summary("out"), peaks.stamps("out")
    assert [row["name"] for row in rows] == ["g1.dat", "g2.dat", "g3.dat", "g10.dat", "typo.dat"]
    assert [row["status"] for row in rows][1:3] == ["failed", "doubtful"]
    assert all(check.message in rows[2]["warnings"] for check in mx.load_batch("out")[2].checks if not check.passed)
    assert mx.load_batch("out")["g2.dat"] is None

    peaks.save_columns("g2.dat", peaks.green(0))
    assert batch("g*.dat")[0] == 0
    assert before.items() < peaks.stamps("out").items()


def test_changes_are_refused_and_force_redoes_only_them(batch, files, no_map):
    assert batch("g*.dat")[0] == 0
    before, table = peaks.stamps("out"), peaks.summary("out")
    Path("g1.dat").write_text("# a comment is no change\n" + Path("g1.dat").read_text())
    assert batch("g*.dat")[0] == 0
    refusals = {
        "g1.dat and 2 more: --entropy has changed": batch("g*.dat", "--entropy", "burg"),
        "g1.dat and 2 more: the data have changed": batch("g*.dat", "--max-points", "30"),
        "1 other input, such as g10.dat": batch("g1.dat", "g2.dat"),
    }
    peaks.save_columns("g2.dat", peaks.green(0.5))
    refusals["g2.dat: the data have changed"] = batch("g*.dat")
    for message, (status, text) in refusals.items():
        assert status == 1
        assert message in text
    assert (peaks.stamps("out"), peaks.summary("out")) == (before, table)

    assert batch("g1.dat", "g2.dat", "--force")[0] == 0
    assert [name[:6] for name, _ in before.items() & peaks.stamps("out").items()] == ["g1.dat"]
    assert len(peaks.stamps("out")) == 2
    assert mx.load_batch("out")[1].moment(1) == pytest.approx(0.5, abs=0.02)


def test_a_lost_input_costs_no_result(batch, files, no_map):
    batch("g1.dat")
    Path("g1.dat").unlink()
    assert "can no longer be read" in batch("g1.dat", "g2.dat", "--force")[1]
    assert "no such file" in batch("typo.dat", "--force")[1]
    assert mx.load_batch("out")[0] is not None


def test_a_damaged_result_is_redone(batch, files, no_map):
    batch("g*.dat")
    expected, path = list(mx.load_batch("out")), folder.result_path(Path("out"), "g2.dat")
    path.write_bytes(path.read_bytes()[:3000])
    assert batch("g*.dat")[0] == 0
    assert list(mx.load_batch("out")) == expected


def test_files_of_others_and_a_second_run_are_respected(batch, files, no_map):
    Path("out").mkdir()
    Path("out/summary.csv").write_text("mine")
    assert "summary.csv exists" in batch("g1.dat")[1]
    with locked(Path("out")):
        assert "Another run is writing" in batch("g1.dat", "--force")[1]
    assert Path("out/summary.csv").read_text() == "mine"
    assert batch("g1.dat", "--force")[0] == 0


def test_partners_are_paired_by_their_numbers(batch, no_map):
    for number, gap in ((1, 0.5), (2, -0.5), (10, 0.8)):
        matrix = poles.g_iw(peaks.OMEGA_N, **poles.bcs(gap=gap))
        peaks.save_columns(f"g{number}.dat", matrix[:, 0, 0])
        peaks.save_columns(f"f_{number}.dat", matrix[:, 0, 1])
    status, text = batch("g1.dat", "g10.dat", "g2.dat", "--anomalous", "f_*.dat", "--fast")
    assert status == 0
    assert "alphabetical order" in text
    for spectrum, number in zip(mx.load_batch("out"), (1, 10, 2), strict=True):
        assert spectrum.data == load_job(Path(f"g{number}.dat").absolute(), anomalous=f"f_{number}.dat").data
    Path("f_2.dat").rename("f_3.dat")
    assert "g2.dat meets f_3.dat" in batch("g*.dat", "--anomalous", "f_*.dat")[1]
    assert "do not pair up" in batch("g*.dat", "--anomalous", "f_1.dat")[1]


def test_all_blocks_of_an_archive_whatever_their_size(batch, no_series):
    xarray = pytest.importorskip("xarray")
    with h5py.File("run.h5", "w") as file:
        blocks = {"a": peaks.green(0)[:, None, None], "b": poles.g_iw(peaks.OMEGA_N, **poles.bcs(gap=0.5j))}
        for name, values in blocks.items():
            poles.write_triqs(file, f"G/{name}", values, "ImFreq", beta=peaks.BETA, positive_freq_only=1)
        poles.write_triqs(file, "G/real", blocks["a"], "ReFreq")
    status, text = batch("run.h5", "--error", "1e-3")
    assert status == 0
    assert "Left out run.h5:G/real" in text
    with xarray.open_dataset("out/spectra.nc") as view:
        assert list(view.name.values) == ["run.h5:G/a", "run.h5:G/b"]
        assert view.spectrum[0, :, 1].isnull().all()
        means = mean_spectrum(mx.load_batch("out")[1], view.omega.values)
        np.testing.assert_allclose(view.spectrum[1] + 1j * view.spectrum_imag[1], means, atol=1e-10)


def test_a_stack_of_bins_of_self_energies(batch, no_map):
    np.save("sigma.npy", [[shift + peaks.green(0, seed) for seed in range(12)] for shift in (1.0, 2.0)])
    assert batch("sigma.npy", "--stack", "--bin-axis", "0", "--beta", "10", "--self-energy")[0] == 0
    np.testing.assert_allclose([spectrum.constant for spectrum in mx.load_batch("out")], [1, 2], atol=0.01)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["h*.dat"], "No file matches"),
        (["g1.dat", "./g1.dat"], "g1.dat is named twice"),
        (["g1.dat", "--method", "matrx"], "Did you mean"),
        (["g1.dat", "--beta", "-1"], "beta must be"),
        (["g1.dat", "--ticks", "X"], "--ticks is"),
        (["g1.dat", "--ticks", "1=X"], "from 0 to 0"),
        (["g1.dat", "--ticks", r"0=$\Gama$"], "cannot be drawn"),
        (["g1.dat", "--ticks", "0=$x^$"], "cannot be drawn"),
        (["g1.dat", "--ticks", "0=\udcff"], "cannot be drawn"),
        (["g1.dat", "--omega", "1:2"], "--omega is"),
        (["g1.dat", "--stack"], "this is text"),
        (["g1.dat", "--mpi"], "Give one of them"),
    ],
)
def test_a_wrong_call_creates_nothing(batch, files, words, message):
    status, text = batch(*words)
    assert status == 1
    assert message in text
    assert not Path("out").exists()


def test_a_folder_of_format_1_opens_and_a_newer_one_says_so(tmp_path):
    from maxentaux.writing.result_file import save_result

    # The name of the file is part of the format.
    spectrum = mx.maxent(peaks.data(1)[0])
    save_result(spectrum, tmp_path / "results" / "data_g.npy_3-3e9ae4b6fa.h5")
    manifest = {"format": "maxentaux batch", "format_version": 1, "names": ["data/g.npy:3", "data/g.npy:4"]}
    (tmp_path / "batch.json").write_text(json.dumps(manifest))
    assert list(mx.load_batch(tmp_path)) == [spectrum, None]
    (tmp_path / "batch.json").write_text(json.dumps(manifest | {"format_version": 2}))
    with pytest.raises(mx.InputError, match="newer format"):
        mx.load_batch(tmp_path)
    with pytest.raises(mx.InputError, match=r"has no batch\.json"):
        mx.load_batch(tmp_path / "results")


def test_help_has_an_example_and_needs_no_numpy():
    code = "import sys; from maxentaux.cli import main; main(['batch', '-h']); sys.exit('numpy' in sys.modules)"
    shown = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout
    assert "Example: maxentaux batch" in shown


NUMBERS = st.lists(st.integers(0, 999), min_size=2, max_size=8, unique=True)


@given(NUMBERS)
def test_partners_are_found_in_any_order_and_a_shift_is_refused(numbers):
    names = [f"run2/g{number}.h5" for number in numbers]
    partners = [f"f_{number:03}.dat" for number in numbers]
    assert paired(names, sorted(partners), "anomalous") == partners
    with pytest.raises(InputError, match=rf"run2/g{min(numbers)}\.h5 meets f_{min(numbers) + 1}\.dat"):
        paired(names, [f"f_{number + 1}.dat" for number in numbers], "anomalous")


@given(NUMBERS)
def test_names_sort_by_their_numbers(numbers):
    names = in_numerical_order([f"T{number / 8}_g.dat" for number in numbers])
    assert names == [f"T{number / 8}_g.dat" for number in sorted(numbers)]
