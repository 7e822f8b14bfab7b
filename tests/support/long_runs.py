"""A tiny model for the tests of long runs. As a script, it is the `lifespec` command, halted after some blocks."""

import sys
from pathlib import Path

SPEC = """
format: 1
name: tiny
kind: individual
step: 1 day
schedule: [living]
founder: {type: animal}
parameters:
  risk: {value: 0.2, unit: 1, source: {assumed: a test}}
inputs:
  danger: {file: danger.csv, column: danger, every: 1 day, unit: 1, source: {assumed: a test}}
entities:
  animal:
    processes:
      living:
        transitions:
          dying: {probability: risk * danger(time), do: die, source: {assumed: a test}}
events:
  death: {of: animal, at: death}
outputs:
  life: {mean: sqrt(death.age / 1 day), unit: 1}
experiments:
  lives: {replicates: 100}
"""
POINTS = 150
SWEEP = ("run", "tiny.yaml", "--data", ".", "--sweep", "risk=0.101:0.25:0.001")
# As many blocks as the sweep has.
LARGE_POINT = ("run", "tiny.yaml", "--data", ".", "--replicates", str(POINTS * 2048))


def write_model(folder):
    (folder / "tiny.yaml").write_text(SPEC)
    (folder / "danger.csv").write_text("danger\n0.7\n1.3\n1.1\n")


def tables(folder):
    found = {it.name: it.read_bytes() for it in (Path(folder) / "tables").iterdir()}
    assert "summary.parquet" in found
    return found


def after_blocks(count, action):
    """A stand-in for `ShownProgress.advance` that calls `action` once, when so many blocks have been worked out."""
    from lifespec.experiments.progress import ShownProgress

    advance, blocks = ShownProgress.advance, []

    def counting(self, replicates, *, was_saved=False):
        advance(self, replicates, was_saved=was_saved)
        if not was_saved:
            blocks.append(replicates)
            if len(blocks) == count:
                action()

    return counting


def _halt():
    print("halted", flush=True)
    sys.stdin.readline()


if __name__ == "__main__":
    import signal

    from lifespec.commands.main import main
    from lifespec.engine.execution import journal
    from lifespec.experiments.progress import ShownProgress

    # A process that is started in the background ignores Ctrl-C.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    journal.SECONDS_BETWEEN_COMMITS = float(sys.argv.pop(1))
    ShownProgress.advance = after_blocks(int(sys.argv.pop(1)), _halt)
    if largest_file := int(sys.argv.pop(1)):
        import resource

        resource.setrlimit(resource.RLIMIT_FSIZE, (largest_file, largest_file))
    main()
