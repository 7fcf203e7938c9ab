"""Where equally spaced rows lie in imaginary time."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import maxentaux as mx
from maxentaux.reading.load import load_job

BETA = 8.0
COUNT = 32
TIMES = {
    "ends": np.linspace(0, BETA, COUNT),
    "from-zero": np.arange(COUNT) * BETA / COUNT,
    "to-beta": np.arange(1, COUNT + 1) * BETA / COUNT,
    "centres": (np.arange(COUNT) + 0.5) * BETA / COUNT,
    "half": np.linspace(0, BETA / 2, COUNT),
}


def boson(tau, mass=0.6):
    return np.exp(-mass * tau) + np.exp(-mass * (BETA - tau))


def fermion(tau, levels=(-0.9, 0.4)):
    return -np.mean([np.exp(-level * tau) / (1 + np.exp(-BETA * level)) for level in levels], axis=0)


def saved(folder, first_column, values, noise=1e-5, seed=0):
    noisy = values + noise * np.random.default_rng(seed).standard_normal(len(values))
    np.savetxt(folder / "g.dat", np.column_stack([first_column, noisy, np.full(len(values), noise)]))
    return folder / "g.dat"


@given(
    slices=st.sampled_from(["ends", "from-zero", "to-beta"]),
    mass=st.floats(0.2, 2),
    noise=st.sampled_from([1e-7, 1e-5, 1e-3]),
    seed=st.integers(0, 100),
)
def test_the_symmetry_of_a_boson_tells_its_slices(tmp_path_factory, slices, mass, noise, seed):
    path = saved(tmp_path_factory.mktemp("g"), np.arange(1, COUNT + 1), boson(TIMES[slices], mass), noise, seed)
    assert mx.load(path, beta=BETA, statistics="boson").tau == pytest.approx(TIMES[slices])


@pytest.mark.parametrize("slices", ["ends", "from-zero"])
@pytest.mark.parametrize(("function", "statistics"), [(boson, "boson"), (fermion, "fermion")])
def test_the_ends_tell_beta(tmp_path, slices, function, statistics):
    data = mx.load(saved(tmp_path, TIMES[slices], function(TIMES[slices])), statistics=statistics)
    assert data.beta == pytest.approx(BETA) and data.tau == pytest.approx(TIMES[slices])


@pytest.mark.parametrize("lost", [2, 3, 8])
def test_lost_rows_are_no_smaller_beta(tmp_path, lost):
    tau = np.linspace(0, BETA, 81)[:-lost]
    with pytest.raises(mx.InputError, match="--beta"):
        mx.load(saved(tmp_path, tau, fermion(tau)))


@pytest.mark.parametrize("slices", TIMES)
def test_where_the_values_tell_nothing_the_user_does(tmp_path, slices):
    tau = TIMES[slices]
    path = saved(tmp_path, np.arange(COUNT), np.exp(-0.6 * tau) + 0.3 * np.exp(-0.9 * (BETA - tau)))
    with pytest.raises(mx.InputError, match="--slices"):
        mx.load(path, beta=BETA, statistics="boson", axis="time")
    assert mx.load(path, beta=BETA, statistics="boson", slices=slices).tau == pytest.approx(tau)


def test_slices_must_agree_with_printed_times(tmp_path):
    path = saved(tmp_path, TIMES["from-zero"], fermion(TIMES["from-zero"]))
    assert mx.load(path, slices="from-zero").beta == pytest.approx(BETA)
    with pytest.raises(mx.InputError, match="not the slices"):
        mx.load(path, slices="ends", beta=BETA)


def test_a_density_correlator_is_not_taken_for_a_fermion(tmp_path):
    tau = TIMES["ends"]
    path = saved(tmp_path, tau, 0.25 + 0.25 * boson(tau) / boson(0.0))
    with pytest.raises(mx.InputError, match="--statistics"):
        mx.load(path)
    assert mx.load(saved(tmp_path, tau, -fermion(tau, (-1, 1)))).statistics == "fermion"


@pytest.mark.parametrize("statistics", ["fermion", "boson"])
def test_a_histogram_has_the_kernel_of_its_means(tmp_path, statistics):
    levels = np.array([-9.0, -0.3, 0.0, 4.0])
    within, weights = np.polynomial.legendre.leggauss(12)
    fine = (TIMES["centres"][:, None] + within * BETA / COUNT / 2).ravel()
    values = mx.TimeData(np.zeros(len(fine)), BETA, fine, statistics=statistics).transform(levels, np.full(4, 0.25))
    means = values.reshape(COUNT, -1) @ weights / 2
    data = mx.load(saved(tmp_path, TIMES["centres"], means, 1e-7), slices="bins", statistics=statistics)
    assert data.transform(levels, np.full(4, 0.25)) == pytest.approx(means, rel=1e-10)

    spectrum = mx.maxent(data, fast=True)
    assert spectrum.weight().value == pytest.approx(1, abs=1e-3)
    mx.save(spectrum, tmp_path / "result.h5")
    assert mx.load_result(tmp_path / "result.h5").data.bin_width == BETA / COUNT


def test_a_nambu_matrix_without_its_last_time():
    tau, energy = TIMES["from-zero"], np.hypot(0.3, 0.4)
    above, below = fermion(tau, [energy]), fermion(tau, [-energy])
    g = mx.TimeData(0.8 * above + 0.2 * below, BETA, tau, 1e-5)
    spectrum = mx.maxent(mx.nambu(g, 0.4 * (above - below)))
    assert spectrum.weight(0, 5).value == pytest.approx(np.array([[0.8, 0.4], [0.4, 0.2]]), abs=1e-3)


@pytest.mark.parametrize("header", ["32 8.0", "8.0 32", "31 8.0"])
def test_a_header_of_two_numbers_is_no_row(tmp_path, header):
    np.savetxt(tmp_path / "g.dat", np.column_stack([TIMES["ends"], fermion(TIMES["ends"])]), header=header, comments="")
    assert mx.load(tmp_path / "g.dat").tau == pytest.approx(TIMES["ends"])


@pytest.mark.parametrize("first", ["0.000" + 16 * "*", "0.000 ****** ******", "***** ***** *****"])
def test_a_first_row_of_asterisks_is_named(tmp_path, first):
    path = saved(tmp_path, TIMES["ends"], fermion(TIMES["ends"]))
    path.write_text("\n".join([first, *path.read_text().splitlines()[1:], ""]))
    with pytest.raises(mx.InputError, match="Line 1"):
        mx.load(path)


def test_rows_may_begin_with_one_label(tmp_path):
    values = boson(TIMES["from-zero"])
    lines = [f"C2 t{number} = {value:.8e} 1e-5\n" for number, value in enumerate(values)]
    (tmp_path / "c.dat").write_text("".join(lines))
    data = mx.load(tmp_path / "c.dat", beta=BETA, statistics="boson")
    assert data.tau == pytest.approx(TIMES["from-zero"]) and data.values == pytest.approx(values)

    (tmp_path / "c.dat").write_text("".join([*lines, *(line.replace("C2", "pion") for line in lines)]))
    with pytest.raises(mx.InputError, match="labels"):
        mx.load(tmp_path / "c.dat", beta=BETA)


def test_centres_of_bins_need_a_word_only_where_means_would_differ_beyond_the_noise(tmp_path):
    tau = TIMES["centres"]
    with pytest.raises(mx.InputError, match=r"--slices\): bins if .* or centres if"):
        mx.load(saved(tmp_path, tau, fermion(tau), 1e-6))
    data = mx.load(saved(tmp_path, tau, fermion(tau), 3e-3))
    assert data.beta == pytest.approx(BETA) and data.bin_width is None


@pytest.mark.parametrize("slices", ["ends", "from-zero"])
def test_an_anomalous_function_without_times_has_those_of_the_normal_one(tmp_path, slices):
    tau = TIMES[slices]
    np.savez(tmp_path / "run.npz", g=fermion(tau), f=0.1 * (np.exp(-tau) - np.exp(2 * (tau - BETA)) / 2))
    normal, anomalous = (f"{tmp_path / 'run.npz'}:{name}" for name in "gf")
    job = load_job(normal, anomalous=anomalous, hole=normal, beta=BETA)
    assert job.data.tau == pytest.approx(tau)
    with pytest.raises(mx.InputError, match="--slices"):
        load_job(anomalous, signed=True, beta=BETA, axis="time")
