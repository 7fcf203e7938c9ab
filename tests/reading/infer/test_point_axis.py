import h5py
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import maxentaux as mx
from maxentaux.reading.infer.arrays import stack_length
from tests.reading import poles
from tests.reading.poles import BETA, usable_functions

OMEGA = poles.frequencies(20)
SCALES = np.arange(1.0, 13).reshape(3, 4)
MATRIX = poles.g_iw(OMEGA, **poles.bcs(gap=0.5j))


@settings(max_examples=12, deadline=None, derandomize=True)
@given(axis=st.integers(0, 2), is_matrix=st.booleans(), is_named=st.booleans())
def test_any_axis_named_or_shown_by_the_mesh(tmp_path_factory, axis, is_matrix, is_named):
    function = MATRIX if is_matrix else poles.g_iw(OMEGA)
    array = np.moveaxis(np.multiply.outer(SCALES, function), 2, axis)
    path = tmp_path_factory.mktemp("arrays") / "g.npz"
    np.savez(path, g=array, g_err=1e-3 * abs(array), **({} if is_named else {"wn": OMEGA}))
    options = {"point_axis": axis, "beta": BETA, "axis": "frequency"} if is_named else {}
    assert len(usable_functions(path, **options)) == 12
    data = mx.load(f"{path}:g/2/1", **options)
    np.testing.assert_allclose(data.values, 10 * function)
    np.testing.assert_allclose(data.error, 1e-2 * abs(function))
    assert data.beta == BETA


def test_real_array_ends_in_real_and_imaginary_parts(tmp_path):
    with h5py.File(tmp_path / "g.h5", "w") as file:
        file["g"] = np.stack([MATRIX.real, MATRIX.imag], axis=-1)
        file["wn"] = OMEGA
    np.testing.assert_array_equal(mx.load(f"{tmp_path}/g.h5:g").values, MATRIX)


def test_bins_on_another_axis(tmp_path):
    g = poles.g_tau(np.linspace(0, BETA, 11))
    noise = 1e-3 * np.random.default_rng(0).standard_normal((11, 2, 100))
    np.save(tmp_path / "g.npy", np.multiply.outer(g, [1, 2])[..., None] + noise)
    data = mx.load(f"{tmp_path}/g.npy:1", point_axis=0, bin_axis=-1, beta=BETA)
    assert data.bins.shape == (100, 11)
    np.testing.assert_allclose(data.values, 2 * g, atol=5e-4)


def test_refusals(tmp_path):
    np.savez(tmp_path / "g.npz", g=np.ones((20, 20, 30), complex), wn=OMEGA)
    with pytest.raises(mx.InputError, match=r"axis 0 has the length of 'wn', and axis 1.*--point-axis"):
        mx.load(f"{tmp_path}/g.npz:g/0/0")
    with pytest.raises(mx.InputError, match=r"is 3, but the array has shape \(20, 20, 30\)"):
        mx.load(f"{tmp_path}/g.npz:g/0/0", point_axis=3)
    with pytest.raises(mx.InputError, match="the same axis"):
        mx.load(f"{tmp_path}/g.npz:g/0", point_axis=2, bin_axis=-1)
    with pytest.raises(mx.InputError, match="does not apply"):
        mx.load(poles.save(tmp_path / "g.dat", OMEGA, OMEGA), point_axis=0)


def test_points_are_never_the_rows_of_a_stack(tmp_path):
    np.savez(tmp_path / "g.npz", g=np.ones((20, 30), complex), wn=OMEGA)
    with pytest.raises(mx.InputError, match="first axis has the length of 'wn'"):
        stack_length(tmp_path / "g.npz", "")
