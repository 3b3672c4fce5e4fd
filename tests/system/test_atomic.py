import os
import stat
import zipfile

import pytest

from fixbound.system.atomic import remove_drafts, replacing

posix_only = pytest.mark.skipif(os.name != "posix", reason="needs POSIX files")


@posix_only
def test_the_folder_is_synced_after_the_rename(tmp_path, monkeypatch):
    synced, path = [], tmp_path / "file"
    monkeypatch.setattr(
        os, "fsync", lambda fd: synced.append((stat.S_ISDIR(os.fstat(fd).st_mode), path.exists()))
    )
    with replacing(path) as file:
        file.write(b"new")
    assert synced == [(False, False), (True, True)]


@pytest.mark.parametrize("stem", ["short", "long" * 20, "[odd]*"[: 5 + (os.name == "posix")]])
def test_only_a_files_own_drafts_are_removed(tmp_path, stem):
    writers = [replacing(tmp_path / f"{stem}.{ending}") for ending in "ab"]
    for writer in writers:
        file = writer.__enter__()
        file.close()
    remove_drafts(tmp_path / f"{stem}.a")
    assert [str(path) for path in tmp_path.iterdir()] == [file.name]


@posix_only
@pytest.mark.parametrize("linked", [False, True])
def test_an_open_file_is_added_to_even_by_a_writer_that_seeks(tmp_path, linked):
    log = tmp_path / "log"
    log.write_bytes(b"earlier\n")
    with log.open("ab") as opened:
        name = f"/dev/fd/{opened.fileno()}"
        if linked:
            os.symlink(name, name := tmp_path / "link")
        with replacing(name) as file, zipfile.ZipFile(file, "w") as archive:
            archive.writestr("member", "content")
    assert log.read_bytes().startswith(b"earlier\n")
    with zipfile.ZipFile(log) as archive:
        assert archive.read("member") == b"content"
