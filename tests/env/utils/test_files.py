import errno
import os

import pytest

from edge_offload_env.utils.files import write_atomically


def test_text_and_bytes_are_written_into_new_folders(tmp_path):
    target = tmp_path / "a" / "b" / "file"
    write_atomically(target, "±\n")
    assert target.read_bytes() == b"\xc2\xb1\n"
    write_atomically(target, b"\x00")
    assert target.read_bytes() == b"\x00"
    assert list(target.parent.iterdir()) == [target]


def test_a_file_in_place_of_the_folder_is_not_taken_for_the_target(tmp_path):
    (tmp_path / "notes").write_text("mine")
    with pytest.raises(NotADirectoryError):
        write_atomically(tmp_path / "notes" / "file", "new")


def test_a_full_disk_leaves_the_old_file_and_nothing_else(tmp_path, monkeypatch):
    def no_space(descriptor):
        raise OSError(errno.ENOSPC, "No space left on device")

    target = tmp_path / "file"
    target.write_text("old")
    monkeypatch.setattr(os, "fsync", no_space)
    with pytest.raises(OSError, match="No space") as caught:
        write_atomically(target, "new")
    assert caught.value.filename == str(target)
    assert target.read_text() == "old"
    assert list(tmp_path.iterdir()) == [target]
