"""Files that are written as SmoQyDQMC writes them."""

import h5py
import numpy as np
import pytest

import maxentaux as mx
from maxentaux.reading.load import load_job
from tests.reading import poles
from tests.reading.poles import BETA, usable_functions

TAU = np.linspace(0, BETA, 21)


def band(k1, k2):
    return poles.g_tau(TAU, energies=poles.ENERGIES + k1 - 0.3 * k2)


@pytest.mark.parametrize(("means", "delimiter"), [("MEAN_R MEAN_I", " "), ("MEAN_REAL MEAN_IMAG", ",")])
def test_smoqy_statistics(tmp_path, means, delimiter):
    folder = tmp_path / "time-displaced" / "greens"
    folder.mkdir(parents=True)
    rows = [f"1 1 {t} {k2} {k1} {-band(k1, k2)[t]:.9f} 0.0000010 0.001" for t, k2, k1 in np.ndindex(21, 2, 3)]
    lines = [
        f"INDEX ORBITAL_ID_2 ORBITAL_ID_1 TAU K_2 K_1 {means} STD",
        *(f"{n} {row}" for n, row in enumerate(rows, 1)),
    ]
    path = folder / "greens_momentum_time-displaced_stats.csv"
    path.write_text("\n".join(lines).replace(" ", delimiter) + "\n")
    assert len(usable_functions(path)) == 6
    with pytest.raises(mx.InputError, match="--beta"):
        mx.load(f"{path}:id=1,1/k=2,1")
    (tmp_path / "model_summary.toml").write_text(f"beta = {BETA:.6f}\n\ndtau = 0.625000\n")
    job = load_job(f"{path}:id=1,1/k=2,1")
    np.testing.assert_allclose(
        [job.data.points, job.data.values, job.data.error], [TAU, band(2, 1), 1e-3 + 0 * TAU], atol=1e-9
    )
    assert [file.name for file in job.files] == [path.name, "model_summary.toml"]
    path.write_text("\n".join(lines[:-2]) + "\n")
    with pytest.raises(mx.InputError, match="truncated"):
        usable_functions(path)


def test_smoqy_hdf5_bins(tmp_path):
    rng = np.random.default_rng(1)
    sign = rng.uniform(0.5, 0.9, 30)
    exact = np.array([[-band(k1, k2) for k1 in range(3)] for k2 in range(2)]).transpose(2, 0, 1)
    bins = (exact[None, ..., None] + 1e-4 * rng.standard_normal((1, 21, 2, 3, 30))) * sign
    with h5py.File(tmp_path / "bins_pID-0.h5", "w") as file:
        file.attrs["BETA"], file["GLOBAL/sgn"] = BETA, sign + 0j
        group = file.create_group("CORRELATIONS/STANDARD/TIME-DISPLACED/greens")
        group["MOMENTUM"], group.attrs["ID_PAIRS"] = bins + 0j, np.array([(1, 1)], dtype=[("1", int), ("2", int)])
    entries = usable_functions(tmp_path / "bins_pID-0.h5")
    assert len(entries) == 6
    data = mx.load(next(entry.source for entry in entries if entry.part.endswith("id=1,1/k=2,1")))
    np.testing.assert_allclose(data.values, band(2, 1), atol=1e-4)


@pytest.mark.parametrize(("signs_from", "is_copied"), [("run", False), ("run", True), ("sum rule", False), ("", False)])
def test_smoqy_exported_bins(tmp_path, signs_from, is_copied):
    rng = np.random.default_rng(1)
    signs = rng.uniform(0.5, 0.9, (2, 30))
    exact = np.array([[-band(k1, k2) for k1 in range(3)] for k2 in range(2)]).transpose(2, 0, 1)
    bins = (exact[None, ..., None, None] + 1e-4 * rng.standard_normal((1, 21, 2, 3, 2, 30))) * signs
    path = tmp_path / "time-displaced/greens/momentum/greens_momentum_time-displaced_bins.h5"
    path.parent.mkdir(parents=True)
    with h5py.File(path, "w") as file:
        file.attrs.update(CORRELATION="greens", TYPE="TIME-DISPLACED", SPACE="MOMENTUM", PIDS=[0, 1])
        file["DATA"] = (bins[..., [0, 0], :] if is_copied else bins) + 0j
        file["DATA"].attrs["DIM_LABELS"] = ["BIN", "PID", "K_1", "K_2", "TAU", "ID_PAIR"]
        if signs_from == "sum rule":
            file.attrs["ID_PAIRS"] = np.array([(1, 1)], dtype=[("1", int), ("2", int)])
    if signs_from == "run":
        (tmp_path / "bins").mkdir()
        for number in (0, 1):
            with h5py.File(tmp_path / f"bins/bins_pID-{number}.h5", "w") as file:
                file["GLOBAL/sgn"] = signs[number] + 0j

    data = mx.load(next(entry.source for entry in usable_functions(path) if entry.part.endswith("k=2,1")), beta=BETA)
    np.testing.assert_allclose(data.values, band(2, 1) * (1 if signs_from else signs.mean()), atol=1e-4)
    assert len(data.bins) == (30 if is_copied else 60)
    assert any("too small by the mean sign" in note for note in data.notes) == (not signs_from)


def test_the_key_of_a_composite_correlation_lacks_its_fastest_index(tmp_path):
    key, rows = ["INDEX TAU K_2 K_1"], ["PID INDEX BIN TR_GREENS_REAL TR_GREENS_IMAG SIGN_REAL SIGN_IMAG"]
    for index, (t, k2, k1) in enumerate(np.ndindex(21, 2, 3), 1):
        key.append(f"{index} {t + 1} {k2 + 1}")
        rows += [f"0 {index} {b + 2} {1e-6 * b - band(k1, k2)[t]:.9f} 0.0 1.0 0.0" for b in (-1, 0, 1)]
    (tmp_path / "tr_greens_index_key.csv").write_text("\n".join([*key, ""]))
    (tmp_path / "tr_greens_bins.csv").write_text("\n".join([*rows, ""]))
    data = mx.load(f"{tmp_path}/tr_greens_bins.csv:k=2,1", beta=BETA, statistics="fermion")
    assert data.values == pytest.approx(band(2, 1), abs=1e-8)
