import re
from decimal import Decimal

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import maxentaux as mx


@pytest.mark.parametrize(
    ("value", "error", "text"),
    [
        (0.34271, 0.00512, "0.343 ± 0.005"),
        (0.34271, 0.00149, "0.3427 ± 0.0015"),
        (0.34271, 0.00296, "0.343 ± 0.003"),
        (0.34271, 0.0097, "0.343 ± 0.010"),
        (-1e-12, 0.005, "0.000 ± 0.005"),
        (12345, 320, "12300 ± 300"),
        (3, 320, "0 ± 300"),
        (np.float32(0.5), np.array(0.04), "0.50 ± 0.04"),
        (-3.4271e-7, 5.1e-9, "(-3.43 ± 0.05)e-07"),
        (6.0221e23, 1.2e20, "(6.0221 ± 0.0012)e+23"),
        (0.0, 4e-9, "(0 ± 4)e-09"),
        (1.7e308, 4e307, "(1.7 ± 0.4)e+308"),
        (0.34271 - 0.1204j, 0.00512, "(0.343-0.120j) ± 0.005"),
        (3e-9j, 4e-10, "((0.0+3.0j) ± 0.4)e-09"),
        (1 / 3, 0.0, "0.333333 ± 0"),
        (1j, 0.0, "(0+1j) ± 0"),
        (1 / 3, 1e-30, "0.333333333333333 ± 1e-30"),
        (0.25, np.nan, "0.25 ± nan"),
        (0.25, np.inf, "0.25 ± inf"),
        (np.nan, 0.25, "nan ± 0.25"),
        ([1.234, 20.5], [0.05, 4], "[1.23 ± 0.05, 20 ± 4]"),
        (np.eye(2), 0.5, "[[1.0 ± 0.5, 0.0 ± 0.5],\n [0.0 ± 0.5, 1.0 ± 0.5]]"),
        ([], [], "[]"),
        (None, None, "None ± None"),
    ],
)
def test_an_estimate_prints_as_a_physicist_writes_it(value, error, text):
    estimate = mx.Estimate(value, error)
    assert str(estimate) == repr(estimate) == f"{estimate}" == text


@pytest.mark.parametrize(
    ("specification", "text"),
    [
        (".2f", "0.34 ± 0.01"),
        ("+.1e", "+3.4e-01 ± 5.1e-03"),
        (".1%", "34.3% ± 0.5%"),
        ("+", "+0.343 ± 0.005"),
        ("15", "  0.343 ± 0.005"),
        ("*<13.2f", "0.34 ± 0.01**"),
    ],
)
def test_format_specifications(specification, text):
    assert format(mx.Estimate(0.34271, 0.00512), specification) == text


def test_an_unknown_format_is_refused():
    with pytest.raises(ValueError, match="no format for an Estimate"):
        format(mx.Estimate(1.0, 0.1), "d")


def test_a_long_array_is_abridged():
    assert str(mx.Estimate(np.zeros(10**6), 0.5)).count("±") == 6


@given(st.floats(-1e6, 1e6), st.floats(1, 10), st.integers(-290, 290) | st.integers(-8, 8))
def test_the_text_holds_the_value_and_the_error(ratio, mantissa, exponent):
    error = mantissa * 10.0**exponent
    text = str(mx.Estimate(ratio * error, error))
    value_text, error_text, power = re.fullmatch(r"\(?(\S+) ± ([\d.]+)\)?(e.*)?", text).groups("")
    assert float(error_text + power) == pytest.approx(error, rel=0.17, abs=0)
    assert abs(float(value_text + power) - ratio * error) < 0.17 * error
    assert len(Decimal(error_text).normalize().as_tuple().digits) <= 2
