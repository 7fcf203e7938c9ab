import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import maxentaux as mx
from maxentaux.data.copies import alike, copier, origins
from tests.known import complex_noise

COUNT = 7
signs = st.sampled_from([1, -1])
IMAGES = {"plain": lambda x: x, "reversed": lambda x: x[::-1], "alternating": lambda x: (-1) ** np.arange(COUNT) * x}
KINDS = {"plain": mx.MatsubaraData, "reversed": mx.TimeData, "alternating": mx.LegendreData}


def with_copy(seed, image, real=1, imaginary=1):
    """The last element is made from the first."""
    values = complex_noise((COUNT, 2, 2), seed)
    source = IMAGES[image](values[:, 0, 0])
    values[:, 1, 1] = real * source.real + 1j * imaginary * source.imag
    return values


@given(st.sampled_from(list(IMAGES)), signs, signs)
def test_a_copy_is_traced_to_its_source(image, real, imaginary):
    data = KINDS[image](with_copy(0, image, real, imaginary), 1)
    assert [origin.source for origin in origins(data)] == [0, 1, 2, 0]


@given(st.sampled_from(list(IMAGES)), signs, signs)
def test_other_values_are_given_the_same_copies(image, real, imaginary):
    impose = copier(KINDS[image](with_copy(0, image, real, imaginary), 1))
    np.testing.assert_array_equal(impose(complex_noise((COUNT, 2, 2), 1)), with_copy(1, image, real, imaginary))


@pytest.mark.parametrize("kind", [mx.MatsubaraData, mx.TimeData])
def test_a_constant_part_stays_as_it_was_imposed(kind):
    other = complex_noise(COUNT, 1)
    impose = copier(kind(2.5 + 1j * np.arange(1, COUNT + 1), 1))
    np.testing.assert_array_equal(impose(other), 2.5 + 1j * other.imag)


def test_only_times_can_be_their_own_mirror_image():
    palindrome, other = np.array([1.0, 2, 3, 2, 1]), np.arange(5.0)
    np.testing.assert_array_equal(copier(mx.TimeData(palindrome, 1))(other), [0, 1, 2, 1, 0])
    np.testing.assert_array_equal(copier(mx.MatsubaraData(palindrome, 1))(other), other)


def test_elements_that_agree_only_within_a_tiny_noise_are_independent():
    values = with_copy(0, "plain") + 1e-9 * complex_noise((COUNT, 2, 2), 1)
    assert [origin.source for origin in origins(mx.TimeData(values, 1))] == [0, 1, 2, 3]
    np.testing.assert_array_equal(alike(values.reshape(COUNT, 4)), np.eye(4))


def test_zeros_are_no_copies_of_each_other():
    np.testing.assert_array_equal(alike(np.zeros((COUNT, 2))), np.eye(2))
