from types import SimpleNamespace

import h5py
import numpy as np
import pytest

import maxentaux as mx
from tests.reading import poles
from tests.reading.poles import BETA, usable_functions, write_blocks, write_triqs

OMEGA, TAU = poles.both_signs(), np.linspace(0, BETA, 41)
G = poles.g_iw(OMEGA)


@pytest.fixture
def archive(tmp_path):
    with h5py.File(tmp_path / "run.h5", "w") as file:
        yield file


def load(archive, part, **options):
    archive.flush()
    return mx.load(f"{archive.filename}:{part}", **options)


@pytest.mark.parametrize("layout", ["old", "middle", "new"])
def test_each_layout_and_mesh(archive, layout):
    matrix = poles.g_iw(OMEGA, **poles.bcs(gap=0.5j))
    write_triqs(archive, "iw", matrix, "ImFreq", layout=layout, positive_freq_only=0)
    write_triqs(archive, "tau", poles.g_tau(TAU)[:, None, None] + 0j, "ImTime", layout=layout)
    write_triqs(archive, "l", poles.g_legendre(30), "Legendre", layout=layout)
    assert load(archive, "iw") == mx.MatsubaraData(matrix[20:], BETA)
    assert load(archive, "tau") == mx.TimeData(poles.g_tau(TAU), BETA)
    assert load(archive, "l") == mx.LegendreData(poles.g_legendre(30), BETA)


def test_dlr_meshes(archive):
    index, fractions = np.array([-300, -12, -2, 0, 2, 5, 40]), np.array([0.001, 0.02, 0.3, -0.45, -0.1, -0.002])
    times = BETA * np.array([0.001, 0.02, 0.3, 0.55, 0.9, 0.998])
    write_triqs(archive, "iw", poles.g_iw((2 * index + 1) * np.pi / BETA), "DLRImFreq", **{"dlr_if/if": index})
    write_triqs(archive, "tau", poles.g_tau(times), "DLRImTime", **{"dlr_it/it": fractions})
    write_triqs(archive, "coefficients", poles.WEIGHTS + 0j, "DLR", dlr_freq=BETA * poles.ENERGIES)
    for part in ("iw", "coefficients"):
        data = load(archive, part)
        np.testing.assert_allclose(data.values, poles.g_iw(data.points))
    np.testing.assert_allclose(load(archive, "tau").points, times)


@pytest.mark.parametrize("names", ["group", "dataset", "printed"])
def test_blocks_form_a_block_diagonal_matrix(archive, names):
    blocks = {"up": G[:, None, None], "down": poles.g_iw(OMEGA, **poles.bcs())}
    write_blocks(archive, "G", blocks, names, mesh="ImFreq", positive_freq_only=0)
    values = load(archive, "G").values
    np.testing.assert_array_equal(values[:, 0], np.outer(G[20:], [1, 0, 0]))
    np.testing.assert_array_equal(values[:, 1:, 1:], blocks["down"][20:])


def test_printed_block_names_are_not_evaluated(archive):
    group = write_blocks(archive, "G", {"up": G}, "printed", mesh="ImFreq", positive_freq_only=0)
    group["indices"][()] = "['u' + chr(112)]"
    with pytest.raises(mx.InputError, match="not a plain list"):
        load(archive, "G")


def test_what_cannot_be_continued_is_refused_and_not_listed(archive):
    write_triqs(archive, "real", G, "ReFreq")
    write_triqs(
        archive, "tensor", poles.chi_tau(TAU)[:, None, None, None, None] * np.ones((2,) * 4), "ImTime", statistic="B"
    )
    write_triqs(archive, "good", G, "ImFreq", positive_freq_only=0)
    with pytest.raises(mx.InputError, match=r"(?s)ReFreq.*run\.h5:good"):
        load(archive, "real")
    with pytest.raises(mx.InputError, match="--element"):
        load(archive, "tensor")
    with pytest.raises(mx.InputError, match=r"states beta = 12.5"):
        load(archive, "good", beta=10)
    np.testing.assert_array_equal(load(archive, "tensor", element="0,0,1,1").values, poles.chi_tau(TAU))
    assert [entry.part for entry in usable_functions(archive.filename)] == ["good"]


def live(kind, points, values):
    attributes = {
        "beta": BETA,
        "statistic": "Fermion",
        "__iter__": lambda _: (SimpleNamespace(value=p) for p in points),
    }
    return SimpleNamespace(mesh=type(kind, (), attributes)(), data=values)


def test_live_objects():
    function = live("MeshImFreq", 1j * OMEGA, G[:, None, None])
    np.testing.assert_array_equal(mx.load(function).values, G[20:])
    assert mx.load(live("MeshImTime", TAU, poles.g_tau(TAU)), error=0.1) == mx.TimeData(
        poles.g_tau(TAU), BETA, error=0.1
    )
    data = mx.load(live("MeshDLR", BETA * poles.ENERGIES, poles.WEIGHTS))
    np.testing.assert_allclose(data.values, poles.g_iw(data.points))
    members = {"mesh": function.mesh, "indices": "ab", "__iter__": lambda _: iter([("a", function), ("b", function)])}
    np.testing.assert_array_equal(mx.load(type("BlockGf", (), members)()).values, np.multiply.outer(G[20:], np.eye(2)))
    with pytest.raises(mx.InputError, match="ReFreq"):
        mx.load(live("MeshReFreq", OMEGA, G))
