"""What Windows and macOS do differently, imitated on any system."""

import _thread
import os
import signal
import subprocess
import sys
import tempfile
import threading
import unicodedata
from pathlib import Path

import filelock
import pytest

from lifespec.base.file_names import kept_apart
from lifespec.engine.base import files
from lifespec.engine.base.faults import Fault
from lifespec.engine.execution import workers
from lifespec.spec import input_files
from lifespec.store import run_folder
from lifespec.store.run_record import RunRecord
from lifespec.store.table_files import file_stems

RECORD = RunRecord(
    fingerprint="f", model="m", experiment="e", replicates=1, seed=1, set={}, sweep={}, inputs={}, spec={}, warnings=[]
)
SHEET = """
    format: 1
    name: aux
    parameters:
      λ: {value: 2, unit: µg, source: {assumed: 仮定}}
"""


def test_no_file_is_named_like_a_device_or_like_another_in_a_different_case():
    assert list(file_stems(["COM1", "lpt9", "common"]).values()) == ["com1_", "lpt9_", "common"]
    assert kept_apart(["Aux.nc", "fit.nc", "Fit.nc", "fit.yaml"]) == ["Aux_.nc", "fit.nc", "Fit_.nc", "fit.yaml"]


def test_the_audit_of_a_model_that_is_named_like_a_device_gets_another_folder(cli, write):
    assert cli("audit", write(SHEET)).exit_code == 0
    assert [it.name for it in Path("audit").iterdir()] == ["aux_"]


def test_a_file_that_another_program_briefly_holds_open_is_still_replaced(tmp_path, monkeypatch):
    replace, refusals = Path.replace, [PermissionError(13, "Access is denied")] * 2

    def held(self, target):
        if refusals:
            raise refusals.pop()
        return replace(self, target)

    monkeypatch.setattr(Path, "replace", held)
    monkeypatch.setattr(files, "_SECONDS_BETWEEN_TRIES", (0, 0))
    files.write_atomically(tmp_path / "file", b"new")
    assert [it.read_bytes() for it in tmp_path.iterdir()] == [b"new"]


def test_a_failed_run_leaves_no_folder_where_an_open_file_cannot_be_removed(tmp_path, monkeypatch):
    lock, unlink = filelock.FileLock(tmp_path / "run" / run_folder.LOCK), Path.unlink

    def refusing(self, missing_ok=False):
        if self.name == run_folder.LOCK and lock.is_locked:
            raise PermissionError(13, "The file is being used by another process")
        unlink(self, missing_ok)

    monkeypatch.setattr(filelock, "FileLock", lambda *_, **__: lock)
    monkeypatch.setattr(Path, "unlink", refusing)
    with pytest.raises(Fault, match="Wrong"), run_folder.claim(tmp_path / "run", RECORD, print):
        (tmp_path / "run" / run_folder.CHECKPOINTS).mkdir()
        raise Fault("bad-option", "Wrong.", "Correct it.")
    assert not (tmp_path / "run").exists()


def test_a_forbidden_folder_is_refused_without_tempfile_which_would_go_on_trying(tmp_path, monkeypatch):
    def denied(*_, **__):
        raise PermissionError(13, "Access is denied")

    monkeypatch.setattr(tempfile, "TemporaryFile", None)
    monkeypatch.setattr(Path, "touch", denied)
    with pytest.raises(Fault) as refusal, run_folder.claim(tmp_path, RECORD, print):
        pass
    assert refusal.value.code == "unwritable-folder"


def test_what_a_file_manager_leaves_does_not_make_a_folder_used(cli, tmp_path):
    for folder in (tmp_path / "run", tmp_path / "model"):
        folder.mkdir()
        for name in (".DS_Store", "._.DS_Store", "desktop.ini", "Thumbs.db"):
            (folder / name).touch()
    with run_folder.claim(tmp_path / "run", RECORD, print) as earlier:
        assert earlier is None
    assert cli("new", "model").exit_code == 0


def test_a_label_from_a_file_name_has_its_accents_as_they_are_typed(tmp_path):
    listed = tmp_path / unicodedata.normalize("NFD", "année_Zoë.csv")
    found = input_files._matching(tmp_path / "année_*.csv", [listed])
    assert [(it.path, it.each) for it in found.sources] == [(listed, "Zoë")]


@pytest.fixture
def interruptible():
    """A process that a shell starts in the background ignores Ctrl-C."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


def test_ctrl_c_is_noticed_during_a_job_even_if_it_wakes_no_thread(monkeypatch, interruptible):
    noticed, ended = threading.Event(), threading.Event()

    def job(*_):
        noticed.wait(0.3)
        # Like Ctrl-C on Windows, this only sets a flag.
        _thread.interrupt_main()
        noticed.wait(20)
        ended.set()

    monkeypatch.setattr(workers, "evaluate", job)
    threads = workers.Threads(1)
    with pytest.raises(KeyboardInterrupt):
        threads.submit(None, None).result()
    was_running = not ended.is_set()
    noticed.set()
    threads.close()
    assert was_running


@pytest.mark.slow
@pytest.mark.parametrize(("encoding", "shown"), [("cp1252", b"\xb5g"), ("ascii", rb"\u03bb")])
def test_a_narrow_console_and_windows_line_ends_do_not_stop_a_command(write, encoding, shown):
    path = write(SHEET.replace("{assumed: 仮定}", "{assumed: 仮定 in µg}"))
    path.write_bytes(path.read_bytes().replace(b"\n", b"\r\n"))
    command = [sys.executable, "-m", "lifespec", "explain", path, "λ"]
    assert shown in subprocess.check_output(command, env=os.environ | {"PYTHONIOENCODING": encoding})
