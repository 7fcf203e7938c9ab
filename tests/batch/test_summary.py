"""The numbers of summary.csv and of the closing lines, on data whose answer is known."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import maxentaux as mx
from maxentaux.batch.folder import record_for
from maxentaux.batch.summary import write_summary
from tests import known
from tests.batch import peaks


def test_every_figure_is_that_of_its_item(batch, no_map):
    """A scalar of weight 1; one of weight 3 with five times the stated noise; and a 2×2 matrix."""
    heavy = known.Gaussians(((3.0, 0.5, 0.7),))
    np.savez("1.npz", g=known.SCALAR.data(beta=20).values, beta=20)
    np.savez("2.npz", g=heavy.data(noise=5e-4, beta=8).values, beta=8)
    np.savez("3.npz", g=known.REAL.data(beta=10).values, beta=10)
    assert batch("?.npz", "--error", "1e-4", "--axis", "frequency")[0] == 0

    rows = peaks.summary("out")

    def column(name):
        return [float(row[name]) for row in rows]

    assert column("item") == [0, 1, 2]
    assert column("beta") == [20, 8, 10]
    assert column("norm") == pytest.approx([1, 3, np.trace(known.REAL.weight()) / 2], rel=2e-3)
    assert column("chi2") == pytest.approx([1, 1, 1], abs=0.3)
    assert column("noise_scale") == pytest.approx([1, 5, 1], rel=0.15)
    for row in rows:
        fit = mx.load_result(Path("out", row["file"])).fit
        for name in ("chi2", "alpha", "good_parameters"):
            assert float(row[name]) == pytest.approx(getattr(fit, name), rel=1e-5)


def test_the_counts_are_those_of_the_table(batch, no_map):
    peaks.save_columns("1.dat", peaks.green(0))
    peaks.save_columns("2.dat", peaks.green(3))
    peaks.save_columns("3.dat", peaks.green(-3))
    Path("4.dat").write_text("")
    # The grid holds the first band, and only half of the others.
    status, text = batch("?.dat", "--grid", "-3:3:61")
    assert status == 1
    rows = peaks.summary("out")
    assert [row["status"] for row in rows] == ["ok", "doubtful", "doubtful", "failed"]
    assert [bool(row["warnings"]) for row in rows] == [False, True, True, False]
    assert [bool(row["error"]) for row in rows] == [False, False, False, True]
    assert "Items: 4, of which 0 are done already." in text
    assert "Continued 3 of 4, 2 with warnings." in text
    assert "Warning: 2.dat: " in text and "summary.csv has the warnings of 1 more." in text
    assert "Error: 1 of 4 failed" in text


def test_a_name_is_no_formula_and_still_finds_its_file_and_its_result(batch, no_map):
    names = ["-1.dat", "+1.dat", "=1+1.dat", "@SUM(1).dat"]
    for name in names:
        peaks.save_columns(name, peaks.green(0))
    assert batch("*.dat", "--fast")[0] == 0
    written = [row["name"] for row in peaks.summary("out")]
    assert written == [f"./{name}" for name in names]
    spectra = mx.load_batch("out")
    assert spectra.names == tuple(names)
    assert all(spectra[name].data == mx.load(name) for name in written)


@pytest.mark.parametrize("text", ["=1+1", "-1+1", " @A1", "\t+1", "\r=1+1", "a\r=1+1", "a\n=1+1", 'a",=1+1'])
def test_no_text_becomes_a_formula_or_a_row(tmp_path, text):
    spectrum = replace(mx.models.dwave((2, 0)).exact, notes=(text,))
    study = replace(mx.series([spectrum, None], label=text), names=[text, "failed"])
    write_summary(tmp_path, study, [record_for(text, spectrum, [text]), None], {1: text})
    rows = peaks.summary(tmp_path)
    assert [row["status"] for row in rows] == ["doubtful", "failed"]
    for cell in (rows[0]["name"], rows[0]["warnings"], rows[0]["notes"], rows[1]["error"]):
        assert cell.endswith(text[-2:]) and cell.lstrip()[0] not in "=+-@"
