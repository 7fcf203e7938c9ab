import pytest

from maxentaux.cli import main
from tests.batch import peaks

COUNT = 24  # enough that a run can be stopped part-way, and that spectra.nc is larger than any result


@pytest.fixture
def batch(tmp_path, monkeypatch, capsys):
    """Runs the command in this process and an empty folder, and returns its status and all that it printed."""
    monkeypatch.chdir(tmp_path)

    def run(*words):
        status = main(["batch", *words, "-o", "out", *([] if "--scheduler" in words else ["--workers", "1"])])
        return status, "".join(capsys.readouterr())

    return run


@pytest.fixture
def no_series(monkeypatch):
    """Drawing takes longer than all else in a small batch."""
    monkeypatch.setattr("maxentaux.batch.summary.write_series", lambda *_: None)


@pytest.fixture
def no_map(monkeypatch, no_series):
    monkeypatch.setattr("maxentaux.batch.view.write_view_and_map", lambda *_: None)


@pytest.fixture(scope="session")
def undisturbed(tmp_path_factory):
    """A stack, and the folder of a run on it that one process finished."""
    folder = tmp_path_factory.mktemp("undisturbed")
    peaks.save_stack(folder / "g.npz", COUNT)
    assert main(["batch", str(folder / "g.npz"), "-o", str(folder / "out"), "--workers", "1"]) == 0
    return str(folder / "g.npz"), folder / "out"


@pytest.fixture
def assert_undisturbed(undisturbed):
    import maxentaux as mx

    def check(folder):
        assert list(mx.load_batch(folder)) == list(mx.load_batch(undisturbed[1]))
        for name in ("summary.csv", "spectra.nc"):
            assert (folder / name).read_bytes() == (undisturbed[1] / name).read_bytes()

    return check
