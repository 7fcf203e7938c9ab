"""Which functions a source stands for, and iterations as bins."""

import h5py
import numpy as np
import pytest

import maxentaux as mx
from tests.dmft import BETA, POSITIVE, diagonal, noise, sigma, write_columns, write_solid_dmft
from tests.reading.poles import write_blocks

Z = 1j * POSITIVE
NAMES = ["Sigma_freq_0/up_0", "Sigma_freq_0/down_0", "Sigma_freq_1/ud_0"]


def first_block(iteration):
    return sigma(Z, 0) + noise((40, 1, 1), iteration)[:, 0, 0]


def write_quantities(path, *names):
    with h5py.File(path, "w") as file:
        for number, name in enumerate(names):
            blocks = {"up": diagonal(Z, number), "dn": diagonal(Z, number)}
            write_blocks(file, name, blocks, mesh="ImFreq", beta=BETA, positive_freq_only=1)
    return path


@pytest.fixture(scope="module")
def archive(tmp_path_factory):
    return write_solid_dmft(tmp_path_factory.mktemp("archive") / "run.h5", last_is_newer=True)


def test_the_self_energy_of_the_last_iteration_in_the_order_of_its_blocks(archive):
    functions = mx.load_archive(archive, self_energy=True)
    assert list(functions) == NAMES
    assert functions[NAMES[0]].values == pytest.approx(first_block(12), abs=1e-12)
    assert [data.structure.origin.impurity for data in functions.values()] == [0, 0, 1]


def test_a_part_chooses_the_iteration_and_the_quantity(archive):
    earlier = mx.load_archive(f"{archive}:DMFT_results/it_2", self_energy=True)
    assert earlier[NAMES[0]].values == pytest.approx(first_block(2), abs=1e-12)
    numbered = mx.load_archive(f"{archive}:DMFT_results/it_*/Sigma*")
    assert numbered[NAMES[0]].values == pytest.approx(first_block(11), abs=1e-12)
    assert list(mx.load_archive(f"{archive}:*/last_iter/Gimp_freq_0")) == ["up_0", "down_0"]


def test_several_quantities_are_listed_as_sources_that_work(archive):
    with pytest.raises(mx.InputError, match="no single quantity") as refusal:
        mx.load_archive(archive)
    choices = str(refusal.value).split("\n  ")[1:]
    assert [len(mx.load_archive(choice)) for choice in choices] == [3, 3]


@pytest.mark.parametrize(
    ("names", "chosen"),
    [
        (["G_iw", "S_iw"], 1),
        (["Sigma_iw_raw", "Sigma_iw", "G_iw"], 1),
        (["Sigma_it9", "Sigma_it10", "G_it11"], 1),
        (["sigma_scan/G_iw", "sigma_scan/Sigma_iw"], 1),
        (["Sigma-9", "Sigma-10"], 1),
        (["Sigma", "Sigma_2"], None),
        (["U4/Sigma", "U6/Sigma"], None),
        (["G_iw"], None),
        (["sigma_scan/G_iw"], None),
    ],
)
def test_a_self_energy_is_chosen_only_where_its_name_leaves_no_doubt(tmp_path, names, chosen):
    path = write_quantities(tmp_path / "run.h5", *names)
    if chosen is None:
        with pytest.raises(mx.InputError, match="no single self-energy"):
            mx.load_archive(path, self_energy=True)
    else:
        assert mx.load_archive(path, self_energy=True)["up"].values == pytest.approx(sigma(Z, chosen))


@pytest.mark.parametrize(("last_is_newer", "seeds"), [(True, (9, 10, 11, 12)), (False, (2, 9, 10, 11))])
def test_each_iteration_counts_once(tmp_path, last_is_newer, seeds):
    path = write_solid_dmft(tmp_path / "run.h5", last_is_newer=last_is_newer)
    data = mx.load_archive(path, self_energy=True, iterations=4)[NAMES[0]]
    assert data.values == pytest.approx(np.mean([first_block(seed) for seed in seeds], axis=0), abs=1e-12)
    assert np.sqrt(data.covariance.diagonal().mean()) == pytest.approx(1e-4 / np.sqrt(4), rel=0.2)
    assert data.structure.origin.blocks[0].name == "up_0"


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"iterations": 2}, "at least 3"),
        ({"iterations": 7}, "holds only 6"),
        ({"iterations": 4, "error": 1e-3}, "does not apply"),
    ],
)
def test_wrong_iterations(archive, options, message):
    with pytest.raises(mx.InputError, match=message):
        mx.load_archive(archive, self_energy=True, **options)


def test_a_file_without_iterations(tmp_path):
    with pytest.raises(mx.InputError, match="not one of a series"):
        mx.load_archive(write_columns(tmp_path / "sig.dat", [sigma(Z, 0)]), iterations=4)


def test_momenta_are_sent_to_batch(tmp_path):
    np.save(tmp_path / "stack.npy", [sigma(Z, 0)] * 201)
    with pytest.raises(mx.InputError, match="maxentaux batch"):
        mx.load_archive(tmp_path / "stack.npy", beta=BETA)


def test_a_pattern_names_its_own_group_and_not_those_below(tmp_path):
    np.savez(tmp_path / "run.npz", **{"g": [sigma(Z, 0), sigma(Z, 1)], "g/raw": [sigma(Z, 2), sigma(Z, 3)]})
    assert mx.load_archive(f"{tmp_path}/run.npz:g/*", beta=BETA)["1"].values == pytest.approx(sigma(Z, 1))


def test_a_pattern_joins_functions_that_are_stored_apart(tmp_path):
    np.savez(tmp_path / "run.npz", Sigma_up=sigma(Z, 0), Sigma_dn=sigma(Z, 1), G_up=1 / Z)
    functions = mx.load_archive(f"{tmp_path}/run.npz:Sigma_*", self_energy=True, beta=BETA)
    assert list(functions) == ["Sigma_up", "Sigma_dn"]
    assert functions["Sigma_dn"].values == pytest.approx(sigma(Z, 1))
