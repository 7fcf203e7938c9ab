import io
import zipfile

import h5py
import numpy as np
import pytest

import maxentaux as mx
from tests.reading import poles
from tests.reading.poles import BETA, usable_functions

OMEGA, TAU = poles.frequencies(), np.linspace(0, BETA, 41)
G, MATRIX = poles.g_iw(OMEGA), poles.g_iw(OMEGA, **poles.bcs())
STACK = np.array([poles.g_iw(OMEGA, poles.ENERGIES + shift) for shift in np.linspace(-1, 1, 50)])


@pytest.mark.parametrize(
    ("array", "options", "expected"),
    [
        (G, {"beta": BETA}, G),
        (np.asfortranarray(MATRIX), {"beta": BETA}, MATRIX),
        (poles.g_iw(poles.both_signs(40)), {"beta": BETA}, G),
        (np.column_stack([G.real, G.imag]), {"beta": BETA}, G),
        (np.column_stack([OMEGA, G.real, G.imag]), {}, G),
        (G[::2], {"points": OMEGA[::2]}, G[::2]),
        (poles.g_tau(TAU).astype(">f8"), {"beta": BETA}, poles.g_tau(TAU)),
        (poles.g_legendre(20), {"beta": BETA, "axis": "legendre"}, poles.g_legendre(20)),
    ],
)
def test_npy(tmp_path, array, options, expected):
    np.save(tmp_path / "g.npy", array)
    data = mx.load(tmp_path / "g.npy", **options)
    assert data.beta == BETA
    np.testing.assert_allclose(data.values, expected)


@pytest.mark.parametrize("save", [np.savez, np.savez_compressed])
def test_npz_with_its_companions(tmp_path, save):
    save(tmp_path / "g.npz", values=G[::2], beta=BETA, frequencies=OMEGA[::2], error=np.full(20, 1e-3))
    assert mx.load(tmp_path / "g.npz").values.tolist() == G[::2].tolist()
    data = mx.load(f"{tmp_path}/g.npz:values")
    np.testing.assert_allclose([data.points, data.error], [OMEGA[::2], np.full(20, 1e-3)])


def test_hdf5_dataset_in_each_spelling_of_complex(tmp_path):
    with h5py.File(tmp_path / "g.h5", "w", userblock_size=512) as file:
        file.attrs["beta"] = BETA
        file["run/native"], file["run/julia"] = G, G.view([("re", float), ("im", float)])
        file["run/alps"] = G.view(float).reshape(-1, 2)
        file["run/alps"].attrs["__complex__"] = 1
    entries = usable_functions(tmp_path / "g.h5")
    assert len(entries) == 3
    for entry in entries:
        np.testing.assert_array_equal(mx.load(entry.source).values, G)


@pytest.mark.parametrize("kind", ["npy", "npz", "compressed", "h5"])
def test_stack(tmp_path, kind):
    errors = np.outer(np.arange(1, 51), np.full(40, 1e-5))
    path, options = tmp_path / f"stack.{kind.replace('compressed', 'npz')}", {"beta": BETA}
    if kind == "npy":
        np.save(path, STACK)
        np.save(tmp_path / "errors.npy", errors)
        options["error"] = tmp_path / "errors.npy"
    elif kind == "h5":
        with h5py.File(path, "w") as file:
            file["k/g"], file["k/g_err"] = STACK, errors
    else:
        (np.savez if kind == "npz" else np.savez_compressed)(path, g=STACK, g_error=errors)
    stack = [mx.load(entry.source, **options) for entry in usable_functions(path)]
    np.testing.assert_array_equal([data.values for data in stack], STACK)
    np.testing.assert_array_equal(stack[-1].error, errors[-1])
    with pytest.raises(mx.InputError, match="Name one of these"):
        mx.load(path, beta=BETA)


def test_large_stack_is_mapped_rather_than_read(tmp_path):
    import tracemalloc

    np.savez(tmp_path / "large.npz", g=np.broadcast_to(MATRIX, (8000, 40, 2, 2)), beta=BETA)
    tracemalloc.start()
    data = mx.load(f"{tmp_path}/large.npz:g/7999")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    np.testing.assert_array_equal(data.values, MATRIX)
    assert peak < 8000 * MATRIX.nbytes / 5


def test_pickles_are_refused(tmp_path):
    np.save(tmp_path / "object.npy", np.array([{"g": 1}, None]))
    np.savez(tmp_path / "object.npz", g=np.array([{"g": 1}, None]))
    for source in ("object.npy", "object.npz:g"):
        with pytest.raises(mx.InputError, match="pickled"):
            mx.load(f"{tmp_path}/{source}", beta=BETA)


@pytest.mark.parametrize("name", ["g.npy", "g.npz", "g.h5"])
@pytest.mark.parametrize("kept", [0.02, 0.1, 0.5, 0.95])
def test_truncated_binary_files(tmp_path, name, kept):
    np.save(tmp_path / "g.npy", G)
    np.savez(tmp_path / "g.npz", g=G)
    with h5py.File(tmp_path / "g.h5", "w") as file:
        file["g"] = G
    content = (tmp_path / name).read_bytes()
    (tmp_path / name).write_bytes(content[: int(kept * len(content))])
    with pytest.raises(mx.InputError, match=f"{name}.*truncated"):
        mx.load(tmp_path / name, beta=BETA)


def test_limits_hold_before_anything_is_allocated(tmp_path):
    with h5py.File(tmp_path / "large.h5", "w") as file:
        for name, shape in {"long": (10**11,), "wide": (4, 10**5, 10**5), "heavy": (10**6, 200, 200)}.items():
            file.create_dataset(name, shape, complex, chunks=True)
    header = io.BytesIO()
    np.lib.format.write_array_header_1_0(header, {"descr": "<f8", "fortran_order": False, "shape": (10**12,)})
    with zipfile.ZipFile(tmp_path / "large.npz", "w") as archive:
        archive.writestr("g.npy", header.getvalue())
    for source in ("large.h5:long", "large.h5:wide", "large.h5:heavy", "large.npz:g"):
        with pytest.raises(mx.InputError, match="past the limit"):
            mx.load(f"{tmp_path}/{source}", beta=BETA)


@pytest.mark.parametrize("part", ["link/g", "through/g", "raw", "virtual", "circle"])
def test_links_out_of_the_file_are_not_followed(tmp_path, part):
    with h5py.File(tmp_path / "other.h5", "w") as file:
        file["g"] = G
    G.tofile(tmp_path / "raw.bin")
    with h5py.File(tmp_path / "links.h5", "w") as file:
        file["link"], file["through"] = h5py.ExternalLink(str(tmp_path / "other.h5"), "/"), h5py.SoftLink("/link")
        file["circle"] = h5py.SoftLink("/circle")
        file.create_dataset("raw", G.shape, complex, external=[(str(tmp_path / "raw.bin"), 0, G.nbytes)])
        layout = h5py.VirtualLayout(G.shape, complex)
        layout[:] = h5py.VirtualSource(str(tmp_path / "other.h5"), "g", G.shape)
        file.create_virtual_dataset("virtual", layout)
    with pytest.raises(mx.InputError, match=r"other file|circle"):
        mx.load(f"{tmp_path}/links.h5:{part}", beta=BETA)
