"""The swap of a folder's results, on the drives and beside the programs of an office."""

import errno
import json
import os
import stat
import tempfile
import threading
from contextlib import suppress
from itertools import count
from pathlib import Path

import pytest
from office import closed, on_windows, opened, python, snapshot

import fluxmap
from fluxmap import OutputError
from fluxmap.outputs.comparison.snapshot import earlier_record
from fluxmap.outputs.failures import not_written
from fluxmap.outputs.folder import drafting, previous_record

pytestmark = pytest.mark.platform

OLD = ["map.html", "note.docx", "rasters/gone.tif"]
NEW = ["map.html", "note.docx", "tables.xlsx", "rasters/a.tif"]
USERS = {"note.docx": b"edited", "tables.xlsx": b"own", "rasters/mine.tif": b"raster"}

# Dies just before its n-th change to the disk.
KILLED_RUN = f"""
import itertools, os, sys
from pathlib import Path
from fluxmap.outputs.folder import drafting

steps = itertools.count()
def kill(event, arguments):
    is_change = event in ("os.rename", "os.remove", "os.rmdir", "os.mkdir")
    if is_change or (event == "open" and "journal" in str(arguments[0])):
        if next(steps) == int(sys.argv[2]):
            os._exit(9)
sys.addaudithook(kill)
with drafting(Path(sys.argv[1])) as draft:
    for name in {NEW}:
        (draft.path / name).write_text("killed")
    draft.publish({{}})
"""


def publish(folder, names=NEW, content="new", before_swap=lambda draft: None):
    with drafting(folder) as draft:
        for name in names:
            (draft.path / name).write_text(content)
        before_swap(draft)
        draft.publish({})
    return draft


def used_folder(folder):
    publish(folder, OLD, "old")
    for name, content in USERS.items():
        (folder / name).write_bytes(content)
    return folder


def is_whole_and_keeps(folder, users):
    files = snapshot(folder)
    assert set(json.loads(files.pop("run.json"))["files"]) == set(NEW)
    assert [files.pop(name) for name in NEW] == [b"new"] * len(NEW)
    assert sorted(files.values()) == sorted(users)
    return not (folder / ".fluxmap").exists()


@pytest.mark.slow
def test_a_run_killed_at_each_step_then_run_again(tmp_path):
    half_swapped = 0
    for step in count():
        folder = used_folder(tmp_path / str(step))
        run = python(KILLED_RUN, folder, step)
        if run.returncode == 0:
            break
        assert run.returncode == 9, run.stderr
        files = snapshot(folder)
        half_swapped += "run.json" not in files
        if "run.json" in files:  # then the results are all of one run
            own = {files[name] for name in json.loads(files["run.json"])["files"]} - {b"edited"}
            assert own in ({b"old"}, {b"killed"})
        publish(folder)
        assert is_whole_and_keeps(folder, USERS.values()), step
    assert half_swapped >= len(OLD) + len(NEW)


def killed_before_the_last_rename(folder):
    last = (
        "next(steps) == int(sys.argv[2])",
        'event == "os.rename" and Path(arguments[1]) == Path(sys.argv[1], "run.json")',
    )
    assert python(KILLED_RUN.replace(*last), used_folder(folder)).returncode == 9
    return folder


def test_the_repair_of_a_killed_run_can_be_killed_too(tmp_path):
    folder = killed_before_the_last_rename(tmp_path)
    for step in range(3, 30):  # each run gets a little farther
        if (folder / ".fluxmap" / "journal.json").exists():
            assert python(KILLED_RUN, folder, step).returncode == 9
    assert not (folder / ".fluxmap" / "journal.json").exists()
    publish(folder)
    assert is_whole_and_keeps(folder, USERS.values())


def test_a_note_edited_after_a_killed_run_is_kept(tmp_path):
    folder = killed_before_the_last_rename(tmp_path)
    (folder / "note.docx").write_bytes(b"edited since")
    assert len(publish(folder).kept) == 3
    assert is_whole_and_keeps(folder, [*USERS.values(), b"edited since"])


def test_a_journal_from_elsewhere_moves_none_of_the_users_files(tmp_path):
    (tmp_path / ".fluxmap" / "new").mkdir(parents=True)
    (tmp_path / "thesis.odt").write_bytes(b"mine")
    moves = [[".fluxmap/new/map.html", "thesis.odt"]]
    (tmp_path / ".fluxmap" / "journal.json").write_text(json.dumps(moves))
    publish(tmp_path)
    assert is_whole_and_keeps(tmp_path, [b"mine"])


def test_folders_marked_read_only_as_onedrive_does(tmp_path, monkeypatch):
    marked, rmdir, chmod = set(), Path.rmdir, Path.chmod

    def mark(draft):
        marked.update([draft.path, draft.path / "rasters", draft.path.parent])

    def windows_rmdir(path):
        if path in marked:
            raise PermissionError(13, "Access is denied")
        rmdir(path)

    # Neither Linux nor wine keeps that mark on a folder.
    monkeypatch.setattr(Path, "rmdir", windows_rmdir)
    monkeypatch.setattr(Path, "chmod", lambda path, mode: marked.discard(path) or chmod(path, mode))
    publish(tmp_path, before_swap=mark)
    (tmp_path / "map.html").chmod(stat.S_IREAD)
    publish(tmp_path, before_swap=mark)
    assert is_whole_and_keeps(tmp_path, [])


def test_a_draft_that_cannot_be_removed_blocks_nothing_and_is_never_published(tmp_path):
    stale = tmp_path / ".fluxmap" / "new" / "rasters"
    stale.mkdir(parents=True)
    (stale / "stale.tif").write_text("stale")
    with closed(stale):
        publish(tmp_path)
        publish(tmp_path)
        assert (stale / "stale.tif").exists()
    assert set(snapshot(tmp_path)) == {*NEW, "run.json"}


def test_a_drive_on_which_all_files_seem_the_same(tmp_path, monkeypatch):
    """WebDAV and sshfs give every file the number 0."""
    folder = used_folder(tmp_path)
    monkeypatch.setattr(os.path, "samestat", lambda *_: True)
    monkeypatch.setattr(Path, "samefile", lambda *_: True)
    publish(folder)
    assert is_whole_and_keeps(folder, USERS.values())


def test_a_result_whose_name_changes_case(tmp_path):
    publish(tmp_path, ["rasters/A.tif"])
    publish(tmp_path)
    assert is_whole_and_keeps(tmp_path, [])


@on_windows
@pytest.mark.parametrize("is_new", [True, False])
def test_a_brief_lock_is_waited_for(tmp_path, is_new):
    def scan(draft):
        threading.Timer(
            0.3, opened((draft.path if is_new else tmp_path) / "map.html").close
        ).start()

    publish(used_folder(tmp_path), before_swap=scan)
    assert is_whole_and_keeps(tmp_path, USERS.values())


@on_windows
def test_a_lasting_lock_on_a_new_file_is_named_as_such(tmp_path):
    before, files = snapshot(used_folder(tmp_path)), []
    with pytest.raises(OutputError) as raised:
        publish(tmp_path, before_swap=lambda draft: files.append(opened(draft.path / "map.html")))
    files[0].close()
    cause = raised.value.cause
    held = Path(cause.places[0].file)
    assert (cause.code, held.name, ".fluxmap" in held.parts) == ("result-open", "map.html", True)
    assert "antivirus" in cause.text.en  # an old result that is open has the same code
    assert snapshot(tmp_path) == before


@on_windows
def test_a_repair_that_is_held_up_does_not_claim_whole_results(tmp_path):
    folder = killed_before_the_last_rename(tmp_path)
    with opened(folder / "map.html"), pytest.raises(OutputError) as raised:
        publish(folder)
    assert raised.value.cause.code == "results-incomplete"
    assert "map.html" in str(raised.value)
    publish(folder)
    assert is_whole_and_keeps(folder, USERS.values())


def test_a_closed_folder_is_not_blamed_on_the_disk_or_on_another_program(tmp_path):
    before = snapshot(used_folder(tmp_path))
    with closed(tmp_path / "rasters"), pytest.raises(OutputError) as raised:
        publish(tmp_path)
    assert raised.value.cause.code == "results-not-written"
    assert "permission denied" in str(raised.value) and "(-o)" in str(raised.value)
    assert "disk" not in str(raised.value).replace(str(tmp_path), "")
    assert snapshot(tmp_path) == before


def test_results_whose_swap_was_killed_can_be_compared_with(tmp_path):
    folder = killed_before_the_last_rename(tmp_path)
    assert not previous_record(folder)
    with suppress(fluxmap.InputError):  # these stand-ins hold no results.gpkg
        earlier_record(folder)
    assert set(previous_record(folder)["files"]) == set(OLD)


def test_a_full_disk_is_blamed_on_a_copy_s_target():
    source, folder = Path(tempfile.gettempdir(), "new.gpkg"), Path.home() / "results"
    error = OSError(errno.ENOSPC, "No space left", str(source), None, str(folder / "results.gpkg"))
    assert not_written(folder, error).cause.places[0].file == str(folder)
