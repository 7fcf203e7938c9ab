"""The numbers in what the command prints."""

import re

import pytest

import maxentaux as mx

NUMBER = r"-?\d+(?:\.\d+)?(?:e[-+]?\d+)?"


def numbers_after(label, text):
    """Those on the one indented line that starts with `label`."""
    (rest,) = re.findall(rf"^  {re.escape(label)}(.*)$", text, re.MULTILINE)
    return [float(number) for number in re.findall(NUMBER, rest)]


def assert_figure(label, text, truth, tolerance, largest_error=None):
    """The line is "label  value ± error", and by default the error is below four times the tolerance."""
    value, error = numbers_after(label, text)
    assert value == pytest.approx(truth, abs=tolerance), f"{label}: {value}, not {truth}"
    as_printed = float(str(mx.Estimate(0, largest_error or 4 * tolerance)).partition("± ")[2].replace(")", ""))
    assert 0 < error <= as_printed, f"{label}: an error of {error}"
