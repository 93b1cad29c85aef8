import errno
import os
from pathlib import Path

import pytest

from monitor.data.errors import InputError
from monitor.runtime.files import is_half_written, write_files

EARLIER = {"a.csv": b"old a", "report.pdf": b"old report", "notes.txt": b"the user's own"}
NEW = {"a.csv": b"new a", "b.csv": b"new b", "report.pdf": b"new report"}


@pytest.fixture
def folder(tmp_path):
    for name, content in EARLIER.items():
        (tmp_path / name).write_bytes(content)
    return tmp_path


def contents(folder):
    """Everything in the folder, hidden or not; a subfolder holds None."""
    return {
        path.relative_to(folder).as_posix(): path.read_bytes() if path.is_file() else None
        for path in folder.rglob("*")
    }


def refuse_rename(monkeypatch, name, error, of="new*"):
    rename = Path.replace

    def replace(source, target):
        if Path(target).name == name and source.match(of):
            raise error
        return rename(source, target)

    monkeypatch.setattr(Path, "replace", replace)


def test_folders_are_made_as_needed(tmp_path):
    write_files(tmp_path / "new" / "out", {"data/hauls.csv": b"1\r\n", "empty": b""})
    expected = {"data": None, "data/hauls.csv": b"1\r\n", "empty": b""}
    assert contents(tmp_path / "new" / "out") == expected


def test_earlier_results_are_replaced_and_other_files_kept(folder):
    write_files(folder, NEW)
    assert contents(folder) == EARLIER | NEW


def test_results_are_as_readable_as_any_other_file(folder):
    write_files(folder, NEW)
    assert (folder / "b.csv").stat().st_mode == (folder / "notes.txt").stat().st_mode


@pytest.mark.parametrize("name", NEW)
def test_a_failing_rename_puts_everything_back(folder, monkeypatch, name):
    refuse_rename(monkeypatch, name, PermissionError(errno.EACCES, "Permission denied"))
    with pytest.raises(InputError, match="Permission denied") as raised:
        write_files(folder, NEW)
    assert contents(folder) == EARLIER
    assert str(folder) in str(raised.value)


def test_earlier_files_that_cannot_be_put_back_are_not_deleted(folder, monkeypatch):
    refuse_rename(monkeypatch, "a.csv", OSError(errno.EIO, "Input/output error"), of="*")
    with pytest.raises(InputError):
        write_files(folder, NEW)
    assert set(EARLIER.values()) <= set(contents(folder).values())
    assert is_half_written(folder)


def test_files_are_made_in_a_folder_with_the_usual_permissions(tmp_path):
    """On Windows a file keeps those of the folder that it was made in."""
    modes = []

    def pieces():
        modes.extend(path.stat().st_mode for path in (tmp_path / "out").iterdir())
        yield b""

    write_files(tmp_path / "out", {"a.csv": pieces()})
    assert modes == [(tmp_path / "out").stat().st_mode]


def test_only_an_old_scratch_folder_is_cleared_without_the_lock(folder):
    for name in (".writing-old", ".writing-now"):
        (folder / name).mkdir()
    os.utime(folder / ".writing-old", (0, 0))
    write_files(folder, NEW)
    assert [path.name for path in folder.glob(".*")] == [".writing-now"]


def test_an_interrupt_puts_everything_back(folder, monkeypatch):
    refuse_rename(monkeypatch, "report.pdf", KeyboardInterrupt())
    with pytest.raises(KeyboardInterrupt):
        write_files(folder, NEW)
    assert contents(folder) == EARLIER


def test_a_full_disk_changes_nothing(folder, monkeypatch):
    room = [None, None]

    def fsync(_):
        if not room:
            raise OSError(errno.ENOSPC, "No space left on device")
        room.pop()

    monkeypatch.setattr(os, "fsync", fsync)
    with pytest.raises(InputError, match="No space left"):
        write_files(folder, NEW)
    assert contents(folder) == EARLIER


def test_a_folder_in_the_place_of_a_result_changes_nothing(folder):
    (folder / "b.csv").mkdir()
    with pytest.raises(InputError, match="cannot be written"):
        write_files(folder, NEW)
    assert contents(folder) == EARLIER | {"b.csv": None}


def test_a_file_in_the_place_of_the_folder_is_kept(folder):
    with pytest.raises(InputError, match="--out"):
        write_files(folder / "notes.txt", NEW)
    assert contents(folder) == EARLIER
