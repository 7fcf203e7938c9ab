import base64
import re
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pytest
from matplotlib.figure import Figure

from maxentaux.solver.records import Check
from tests.uncertain import GREEN


@pytest.fixture
def spectrum(monkeypatch):
    exact = GREEN.exact()
    monkeypatch.setattr(type(exact), "estimate", lambda *_: pytest.fail("Showing a result computed errors."))
    return exact


def test_notes_and_warnings_stay_text(spectrum):
    text = "<script>alert(1)</script> & co"
    hostile = replace(spectrum, notes=(text,), checks=(Check("chi2", False, 9.0, text),))
    root = ElementTree.fromstring(hostile._repr_html_())
    assert [item.text for item in root.iter("li")] == [text, text]
    assert "Doubtful" in "".join(root.itertext())


def test_the_sketch_is_the_spectrum(spectrum):
    (image,) = ElementTree.fromstring(spectrum._repr_html_()).iter("img")
    svg = ElementTree.fromstring(base64.b64decode(image.get("src").partition(",")[2]))
    line = next(path for path in svg.findall(".//{*}path") if "stroke: #1f77b4" in path.get("style", ""))
    x, y = np.reshape(re.findall(r"[\d.]+", line.get("d")), (-1, 2)).astype(float).T
    density = GREEN.density(np.interp(x, x[[0, -1]], spectrum.plot(Figure().subplots(), band=False).get_xlim()))
    np.testing.assert_allclose((y.max() - y) / np.ptp(y), density / density.max(), atol=0.02)
