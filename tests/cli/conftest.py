import pytest


@pytest.fixture
def no_figure(monkeypatch):
    """Leaves spectrum.png empty, for a test that is about something else. Drawing takes longer than solving."""
    monkeypatch.setattr("maxentaux.report.folder.overview_figure", lambda _: None)
    monkeypatch.setattr("maxentaux.report.folder.image", lambda *_: b"")
