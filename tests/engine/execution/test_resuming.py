"""Runs that are cut short. Each is halted after a known number of blocks, so nothing depends on timing."""

import json
import os
import signal
import sqlite3
import subprocess
import sys
import textwrap
from contextlib import ExitStack, closing
from pathlib import Path

import pytest
from support import long_runs
from support.long_runs import LARGE_POINT, POINTS, SWEEP, after_blocks, tables, write_model

from lifespec.engine.execution import workers
from lifespec.experiments import progress
from lifespec.experiments.progress import ShownProgress

pytest.importorskip("resource")

CUT = 40
EVERY_BLOCK, ONLY_AT_THE_END = -1, 1e9


@pytest.fixture(autouse=True)
def model(cli, tmp_path):
    write_model(tmp_path)


@pytest.fixture
def jobs(monkeypatch):
    """The jobs that are done in this process."""
    evaluate, done = workers.evaluate, []
    monkeypatch.setattr(workers, "evaluate", lambda program, job: done.append(job) or evaluate(program, job))
    return done


@pytest.fixture
def start(cli):
    """Makes the undisturbed run in `whole`, then starts the same in `cut` as a process of its own."""
    with ExitStack() as held:

        def started(command, *, saving=EVERY_BLOCK, halt=CUT, largest_file=0):
            assert cli(*command, "--out", "whole").exit_code == 0
            arguments = [sys.executable, long_runs.__file__, *map(str, (saving, halt, largest_file)), *command]
            pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
            process = subprocess.Popen([*arguments, "--out", "cut"], text=True, **pipes)
            held.enter_context(process)
            held.callback(process.kill)
            if halt:
                assert process.stdout.readline() == "halted\n"
            return process

        yield started


@pytest.fixture
def finish(cli, jobs):
    """Gives the command again, checks its tables, and returns how many jobs that took."""

    def finished(command):
        jobs.clear()
        done = cli(*command, "--out", "cut")
        assert done.exit_code == 0 and "Resuming" in done.stderr
        assert tables("cut") == tables("whole")
        assert set(os.listdir("cut")) == set(os.listdir("whole"))  # noqa: PTH208
        return len(jobs)

    return finished


@pytest.fixture
def unfinished(cli, monkeypatch):
    def interrupt():
        raise KeyboardInterrupt

    with monkeypatch.context() as patch:
        patch.setattr(ShownProgress, "advance", after_blocks(CUT, interrupt))
        assert cli(*SWEEP, "--out", "cut").exit_code == 130


@pytest.mark.slow
@pytest.mark.parametrize("command", [SWEEP, LARGE_POINT], ids=["sweep", "large point"])
def test_a_run_keeps_others_out_and_goes_on_after_it_is_killed(cli, start, finish, command):
    process = start(command)
    second = cli(*command, "--out", "cut")
    assert second.exit_code == 1 and "Another lifespec is running" in second.stderr
    process.kill()
    assert process.wait() == -signal.SIGKILL
    assert finish(command) == POINTS - CUT


@pytest.mark.slow
def test_ctrl_c_saves_all_that_was_done_and_exits_with_130(start, finish):
    process = start(SWEEP, saving=ONLY_AT_THE_END)
    process.send_signal(signal.SIGINT)
    said = process.stderr.read()
    assert process.wait() == 130 and "same command goes on" in said and "Traceback" not in said
    assert finish(SWEEP) == POINTS - CUT


@pytest.mark.slow
def test_a_second_ctrl_c_ends_the_wait_for_a_slow_job_without_a_traceback():
    script = """
        import signal, sys, threading
        from lifespec.commands.main import main
        from lifespec.engine.execution import workers
        from lifespec.experiments.progress import ShownProgress
        from support.long_runs import after_blocks

        signal.signal(signal.SIGINT, signal.default_int_handler)
        evaluate, is_stuck = workers.evaluate, threading.Event()

        def stuck_at_second_point(program, job):
            if job.values["risk"] > 0.1015:
                is_stuck.set()
                threading.Event().wait()
            return evaluate(program, job)

        workers.evaluate = stuck_at_second_point
        ShownProgress.advance = after_blocks(1, lambda: (is_stuck.wait(), print("busy", flush=True)))
        main()
    """
    command = [sys.executable, "-c", textwrap.dedent(script), *SWEEP, "--jobs", "1"]
    variables = os.environ | {"PYTHONPATH": str(Path(long_runs.__file__).parents[1])}
    with subprocess.Popen(command, text=True, env=variables, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        try:
            assert process.stdout.readline() == "busy\n"
            process.send_signal(signal.SIGINT)
            assert any("Ctrl-C now stops at once" in line for line in process.stderr)
            process.send_signal(signal.SIGINT)
            assert (process.stderr.read(), process.wait()) == ("", -signal.SIGINT)
        finally:
            process.kill()


@pytest.mark.slow
def test_a_disk_that_fills_while_progress_is_saved_keeps_what_was_saved_before(start, finish):
    process = start(SWEEP, halt=0, largest_file=40_000)
    said = process.communicate()[1]
    assert process.returncode == 1 and "Progress cannot be saved" in said and "Traceback" not in said
    with closing(sqlite3.connect("cut/progress.sqlite")) as database:
        (saved,) = database.execute("SELECT count(*) FROM work").fetchone()
    assert 0 < saved < POINTS
    assert finish(SWEEP) == POINTS - saved


@pytest.mark.slow
def test_a_disk_that_fills_while_tables_are_written_costs_no_work(start, finish):
    Path("tiny.yaml").write_text(long_runs.SPEC.replace("{replicates: 100}", "{save: {events: 30000}}"))
    process = start(LARGE_POINT, halt=0, largest_file=60_000)
    said = process.communicate()[1]
    assert process.returncode == 1 and "This cannot be written to" in said and "Traceback" not in said
    assert Path("cut/tables/summary.csv").exists()
    Path("cut/tables/.summary.csv.1-1.partial").write_text("as a kill would leave it")
    assert finish(LARGE_POINT) == 0


def test_a_folder_that_cannot_be_made_is_reported_before_any_work(cli, jobs):
    done = cli(*SWEEP, "--out", "tiny.yaml/run")
    assert (done.exit_code, jobs) == (1, []) and "[unwritable-folder]" in done.stderr


@pytest.mark.skipif(os.geteuid() == 0, reason="root can write anywhere")
def test_a_run_in_a_read_only_folder_is_not_taken_up(cli, unfinished, jobs):
    Path("cut").chmod(0o555)
    done = cli(*SWEEP, "--out", "cut")
    Path("cut").chmod(0o755)
    assert (done.exit_code, jobs) == (1, []) and "[unwritable-folder]" in done.stderr


@pytest.mark.parametrize("is_there", [False, True])
def test_a_run_that_fails_outright_leaves_its_folder_as_it_was(cli, is_there):
    if is_there:
        Path("out").mkdir()
    failed = cli(*SWEEP[:-2], "--set", "risk=0.9", "--out", "out")
    assert failed.exit_code == 1 and "[out-of-range]" in failed.stderr
    assert (Path("out").exists(), list(Path().glob("out/*"))) == (is_there, [])
    assert cli(*SWEEP[:-2], "--set", "risk=0.5", "--out", "out").exit_code == 0


def _change_sums(content):
    with closing(sqlite3.connect("cut/progress.sqlite")) as database:
        (sums,) = database.execute("SELECT sums FROM work").fetchone()
    return content.replace(sums[128:192], bytes(it ^ 1 for it in sums[128:192]))


@pytest.mark.parametrize("damage", [lambda it: b"x" * len(it), lambda it: it[: len(it) // 2], _change_sums])
def test_a_damaged_journal_is_named_and_its_cure_works(cli, unfinished, damage):
    journal = Path("cut/progress.sqlite")
    journal.write_bytes(damage(journal.read_bytes()))
    done = cli(*SWEEP, "--out", "cut")
    assert done.exit_code == 1 and f"{journal}: error [not-a-run]: The saved progress is damaged" in done.stderr
    journal.unlink()
    assert cli(*SWEEP, "--out", "cut").exit_code == 0


@pytest.mark.parametrize("damage", [lambda it: it[:200], lambda it: json.dumps(json.loads(it) | {"tables": 3})])
def test_a_damaged_record_is_named_and_nothing_is_touched(cli, unfinished, damage):
    record = Path("cut/run.json")
    record.write_text(damage(record.read_text()))
    before = {it: it.read_bytes() for it in Path("cut").iterdir()}
    done = cli(*SWEEP, "--out", "cut")
    assert done.exit_code == 1 and f"{record}: error [not-a-run]: This file is damaged" in done.stderr
    assert {it: it.read_bytes() for it in Path("cut").iterdir()} == before


def test_the_time_left_counts_neither_compiling_nor_saved_work(monkeypatch, capsys):
    shown, now = ShownProgress(), [1.0]
    monkeypatch.setattr(progress.time, "monotonic", lambda: now[0])
    shown.start(1000)
    shown.advance(500, was_saved=True)
    for now[0] in (100.0, 120.0):
        shown.advance(100)
    assert capsys.readouterr().err.splitlines()[-1] == "70% of 1,000 replicates, 0:01:00 left"
    for now[0] in (300.0, 310.0, 320.0):
        shown.advance(50)
    assert capsys.readouterr().err.splitlines()[-1] == "85% of 1,000 replicates, 0:00:30 left"
