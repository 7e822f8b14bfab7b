"""The wall time from an edit of the baboon to its result, and to the first result of each kind's starter.

Only the command and the public Python interface are timed, so any version of lifespec can take part.
"""

import json
import os
import subprocess
import sys
import tempfile
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path

from harness import WALL, parser_with_data, timed

KINDS = ("individual", "ode", "matrix", "multistate")
# The largest share of the time that lifespec 0.1.0 takes.
NUMBER_IN_PYTHON, NUMBER_IN_COMMAND, FORMULA, FIRST_RUN = 1 / 4, 1 / 2, 1 / 3, 1 / 2
# Each pair is a file and the text in it that is edited. Maintenance is in every step of the female and the juvenile.
BIRTH_MASS, MAINTENANCE = ("parameters.yaml", "value: 0.710"), ("energy.yaml", "expr: A * m^b")
# Runs once for each line of settings that it reads, and answers with the summary.
SESSION = """
import json, sys
import lifespec
model = lifespec.load("edited")
for line in sys.stdin:
    print(model.run(set=json.loads(line), data=sys.argv[1] or None).summary.to_json(), flush=True)
"""

Row = tuple[str, float | None]
Timings = Iterator[tuple[Row, float]]


class Project:
    """A new folder with an empty cache, in which one installation works."""

    def __init__(self, python: Path, scratch: Path) -> None:
        self.python, self.folder = python, Path(tempfile.mkdtemp(dir=scratch))
        # A user has byte code. It is kept apart, so that no installation is written to.
        folders = {"LIFESPEC_CACHE": str(self.folder / "cache"), "PYTHONPYCACHEPREFIX": str(scratch / "bytes")}
        self.environment = os.environ | folders | {"PYTHONDONTWRITEBYTECODE": ""}
        self.results: set[str] = set()
        self.originals: dict[str, str] = {}

    def lifespec(self, *arguments: str) -> None:
        command = [str(self.python), "-m", "lifespec", *arguments]
        done = subprocess.run(command, cwd=self.folder, env=self.environment, capture_output=True, check=False)
        if done.returncode:
            sys.exit(f"{' '.join(command)} failed:\n{(done.stdout + done.stderr).decode(errors='replace')}")

    def edit(self, place: tuple[str, str], suffix: str) -> None:
        """Replaces the last edit of that file, if any."""
        name, text = place
        path = self.folder / "edited" / name
        original = self.originals.setdefault(name, path.read_text("utf-8"))
        path.write_text(original.replace(text, text + suffix), "utf-8")

    def insist_on_new(self, result: str) -> None:
        if result in self.results:
            sys.exit(f"With {self.python}, an edit did not change the result.")
        self.results.add(result)

    def run(self, data: str, *arguments: str) -> float:
        out = self.folder / f"run_{len(self.results)}"
        arguments += ("--out", str(out), *(("--data", data) if data else ()))
        seconds = timed(partial(self.lifespec, "run", "edited", *arguments), WALL)
        self.insist_on_new((out / "tables" / "summary.csv").read_text("utf-8"))
        return seconds

    @contextmanager
    def session(self, data: str) -> Iterator[Callable[..., float]]:
        """Gives a function that times a run, with its keywords as settings, in one Python that stays open."""
        command, pipe = [str(self.python), "-W", "ignore", "-c", SESSION, data], subprocess.PIPE
        with subprocess.Popen(command, cwd=self.folder, env=self.environment, stdin=pipe, stdout=pipe, text=True) as it:

            def run(**settings: str) -> None:
                print(json.dumps(settings), file=it.stdin, flush=True)
                self.insist_on_new(it.stdout.readline() or sys.exit(f"The session in {self.python} failed."))

            yield lambda **settings: timed(partial(run, **settings), WALL)


def baboon(project: Project, data: str) -> Timings:
    project.lifespec("new", "edited", "--from", "baboon")
    yield ("The first run, with an empty cache", FIRST_RUN), project.run(data)
    yield ("A number, on the command line, with --set", NUMBER_IN_COMMAND), project.run(data, "--set=birth_mass=0.7 kg")
    project.edit(BIRTH_MASS, "1")
    yield ("A number, on the command line, in the file", NUMBER_IN_COMMAND), project.run(data)
    # A constant factor would be worked out once, and leave the steps as they were.
    project.edit(MAINTENANCE, " * (1 + m / adult_mass / 1000)")
    yield ("A formula, on the command line", FORMULA), project.run(data)
    with project.session(data) as run:
        run()
        for digit in "234":
            yield ("A number, in Python, with set=", NUMBER_IN_PYTHON), run(birth_mass=f"70{digit} g")
        for digit in "234":
            project.edit(BIRTH_MASS, digit)
            yield ("A number, in Python, in the file", NUMBER_IN_PYTHON), run()
        project.edit(MAINTENANCE, " / (1 + m / adult_mass / 1000)")
        yield ("A formula, in Python", FORMULA), run()


def starters(python: Path, scratch: Path) -> Timings:
    for kind in KINDS:
        project = Project(python, scratch)
        project.lifespec("new", "mine", "--kind", kind)
        yield (f"The {kind} starter, with an empty cache", None), timed(partial(project.lifespec, "run", "mine"), WALL)


def timings(python: Path, scratch: Path, data: str, rounds: int) -> Timings:
    for _ in range(rounds):
        yield from baboon(Project(python, scratch), data)
        yield from starters(python, scratch)


def report(seconds: dict[Row, list[tuple[float, ...]]], *, compared: bool) -> None:
    print(f"{'Least wall seconds':44}    this" + ("   other  share  target" if compared else ""))
    for (label, target), turns in seconds.items():
        times = [min(it) for it in zip(*turns, strict=True)]
        line = f"{label:44}" + "".join(f"  {it:6.2f}" for it in times)
        if compared:
            share = times[0] / times[1]
            line += f"  {share:5.2f}" + (f"  {target:6.2f}  {'met' if share <= target else 'missed'}" if target else "")
        print(line)


def main() -> None:
    parser = parser_with_data(__doc__)
    parser.add_argument("--against", type=Path, metavar="PYTHON", help="the Python of another installation")
    parser.add_argument("--rounds", type=int, default=3, metavar="N", help="3 by default; the first writes byte code")
    arguments = parser.parse_args()
    if arguments.against and not arguments.against.is_file():
        parser.error(f"{arguments.against} is not a file")
    if arguments.rounds < 1:
        parser.error("--rounds must be at least 1")
    # Following its link would lead out of a virtual environment.
    pythons = [Path(it).absolute() for it in (sys.executable, arguments.against) if it]
    data, seconds = str(arguments.data.absolute()) if arguments.data else "", defaultdict(list)
    with tempfile.TemporaryDirectory() as scratch:
        # The installations take turns at each timing, so that a busy spell of the machine hits both alike.
        for turn in zip(*(timings(it, Path(scratch), data, arguments.rounds) for it in pythons), strict=True):
            rows, times = zip(*turn, strict=True)
            seconds[rows[0]].append(times)
    report(seconds, compared=bool(arguments.against))


if __name__ == "__main__":
    main()
