import errno
import os

import pytest

import maxentaux as mx
from maxentaux import InputError
from maxentaux.writing.atomic import atomic_path, check_folder, check_free, write_file
from tests.writing.full_disk import full_disk


def test_overwrites_only_with_force_and_leaves_nothing_else(tmp_path):
    path = tmp_path / "new" / "a.dat"
    write_file(path, "ω")
    with pytest.raises(InputError, match="--force"):
        write_file(path, "second")
    assert path.read_bytes() == "ω".encode()
    write_file(path, b"third", force=True)
    assert path.read_bytes() == b"third" and list(path.parent.iterdir()) == [path]


def test_an_interrupted_write_keeps_the_old_file(tmp_path):
    path = tmp_path / "a.dat"
    path.write_text("old")
    with pytest.raises(KeyboardInterrupt), atomic_path(path, force=True) as temporary:
        temporary.write_text("half")
        raise KeyboardInterrupt
    assert path.read_text() == "old" and list(tmp_path.iterdir()) == [path]


@pytest.mark.parametrize("has_links", [True, False])
def test_a_name_that_is_taken_during_the_write_is_kept(tmp_path, monkeypatch, has_links):
    def refuse(*_):
        raise PermissionError

    if not has_links:
        monkeypatch.setattr(os, "link", refuse)
    path = tmp_path / "a.dat"
    with pytest.raises(InputError, match="exists"), atomic_path(path) as temporary:
        temporary.write_text("late")
        path.write_text("first")
    write_file(tmp_path / "b.dat", "free")
    assert {file.name: file.read_text() for file in tmp_path.iterdir()} == {"a.dat": "first", "b.dat": "free"}


def test_force_never_covers_an_input_or_a_folder(tmp_path):
    (tmp_path / "g.dat").write_text("data")
    (tmp_path / "alias.dat").symlink_to(tmp_path / "g.dat")
    with pytest.raises(InputError, match="is an input"):
        check_free(tmp_path / "g.dat", True, [tmp_path / "alias.dat"])
    with pytest.raises(InputError, match="is a folder"):
        check_free(tmp_path, True)
    with pytest.raises(InputError, match="not a folder"):
        check_folder(tmp_path / "g.dat" / "below", ["a.dat"])


def test_checking_creates_nothing(tmp_path):
    check_folder(tmp_path / "a" / "b", ["c.dat"])
    assert not list(tmp_path.iterdir())


SPECTRUM = mx.models.dwave((2, 0)).exact


@pytest.mark.parametrize("limit", [0, 100, 4096, 20_000])
@pytest.mark.parametrize("format", ["result", "text", "triqs"])
def test_a_failed_save_names_its_file_and_keeps_the_old_one(tmp_path, format, limit):
    path = tmp_path / "spectrum"
    path.write_text("old")
    with pytest.raises(OSError) as raised, full_disk(limit):
        mx.save(SPECTRUM, path, format=format, force=True)
    assert (raised.value.errno, raised.value.filename) == (errno.EFBIG, str(path))
    assert {file.name: file.read_text() for file in tmp_path.iterdir()} == {"spectrum": "old"}


def test_a_failure_that_shows_only_at_the_end_is_named_too(tmp_path, monkeypatch):
    """Network file systems report a full quota when the file is flushed."""

    def refuse(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr("os.fsync", refuse)
    with pytest.raises(OSError, match=r"No space left on device: '.*result\.h5'"):
        mx.save(SPECTRUM, tmp_path / "result.h5")
    assert not list(tmp_path.iterdir())
