"""A folder that release 1.0.0 wrote, with the command below. It is never rewritten.

Its inputs are Gaussians of width 0.7 at −0.5, 0 and 0.5, at β = 10 and with noise of 1e-3.
"""

import shutil
from pathlib import Path

import h5py
import numpy as np
import pytest

import maxentaux as mx
from maxentaux.batch.folder import fingerprint, read_record, result_path
from tests.batch import peaks

FIXTURE = Path(__file__).with_name("release_1")
INPUTS = ["frequency.npz", "time.npz", "legendre.h5"]
OPTIONS = ["--error", "1e-3", "--grid", "-4:4:41", "--norm", "1", "--entropy", "shannon", "--fast"]


@pytest.fixture
def copied(batch, no_map, monkeypatch):
    """The fixture in the working directory, as a much later release finds it."""
    shutil.copytree(FIXTURE, ".", dirs_exist_ok=True)
    monkeypatch.setattr(mx, "__version__", "99.0.0")


def test_it_opens_whole():
    spectra = mx.load_batch(FIXTURE / "out")
    assert isinstance(spectra, mx.Batch)
    assert spectra.names == ("frequency.npz:g", "time.npz:g", "legendre.h5:g")
    assert [spectrum.data.axis for spectrum in spectra] == ["frequency", "time", "legendre"]
    settings = mx.Settings(grid=np.linspace(-4, 4, 41), norm=1, entropy="shannon", fast=True)
    for spectrum, centre in zip(spectra, (-0.5, 0, 0.5), strict=True):
        assert spectrum.settings == settings
        assert spectrum.checks
        assert spectrum.moment(1) == pytest.approx(centre, abs=0.02)
        below = spectrum.weight(high=centre)
        assert below.value == pytest.approx(0.5, abs=0.02)
        assert 0 < below.error < 0.05


def test_its_fingerprints_are_still_those_of_its_problems():
    spectra = mx.load_batch(FIXTURE / "out")
    for name, spectrum in zip(spectra.names, spectra, strict=True):
        stored = read_record(result_path(spectra.folder, name)).fingerprint
        assert stored == fingerprint(spectrum.data, spectrum.settings) | {"version": "1.0.0"}


def test_it_resumes_with_only_the_missing_item(batch, copied):
    result_path(Path("out"), "time.npz:g").unlink()
    before = peaks.stamps("out")
    status, text = batch(*INPUTS, *OPTIONS)
    assert status == 0
    assert "Items: 3, of which 2 are done already." in text
    assert "Keeping 2 results of maxentaux 1.0.0" in text
    assert before.items() < peaks.stamps("out").items()
    for now, then in zip(peaks.summary("out")[::2], peaks.summary(FIXTURE / "out")[::2], strict=True):
        assert then.items() <= now.items()


def test_a_change_is_still_seen_and_force_renews_all(batch, copied):
    before = peaks.stamps("out")
    status, text = batch(*INPUTS, *OPTIONS[:-1])
    assert status == 1
    assert "frequency.npz:g and 2 more: --fast has changed\n" in text
    assert peaks.stamps("out") == before
    assert "Items: 3, of which 0 are done already." in batch(*INPUTS, *OPTIONS, "--force")[1]


def test_a_result_of_a_newer_format_is_not_taken_for_damaged(batch, copied):
    with h5py.File(result_path(Path("out"), "time.npz:g"), "r+") as file:
        file.attrs.update(format_version=1000, maxentaux_version="1000.0")
        file["batch"].attrs["record"] = file["batch"].attrs["record"].replace("{", '{"more": 1, ', 1)
    before = peaks.stamps("out")
    status, text = batch(*INPUTS, *OPTIONS)
    assert status == 1
    assert "time.npz:g: this version cannot open what maxentaux 1000.0 wrote" in text
    assert peaks.stamps("out") == before
