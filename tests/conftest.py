import gc
import os
import shutil
import textwrap
from pathlib import Path

import pytest
from hypothesis import settings
from support import ROOT

from lifespec.spec.input_reading import READINGS
from lifespec.spec.kept_modules import MODULES

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=100, database=None)
settings.load_profile("seeded")
# Numba and SymPy make so many objects that collecting at the usual pace takes a seventh of the time.
gc.set_threshold(200_000)

# Two workers begin with the first two, and so compile different parts of the engine instead of both the same.
# The files that compile nothing come last, where they even out the load.
ORDER = ("studies/test_baboon.py", "kinds/ode/", "kinds/", "studies/", "contracts/", "app/", "")


def pytest_collection_modifyitems(config, items):
    def rank(item):
        return next(place for place, start in enumerate(ORDER) if item.nodeid.removeprefix("tests/").startswith(start))

    if hasattr(config, "workerinput"):
        items.sort(key=rank)
    # What has been imported by now stays to the end.
    gc.freeze()


@pytest.fixture(scope="session")
def reference():
    """The folder with the real data and the published tables."""
    folder = os.environ.get("LIFESPEC_REFERENCE")
    if not folder or not (Path(folder) / "data").is_dir():
        pytest.skip("needs the real data: set LIFESPEC_REFERENCE")
    return Path(folder).resolve()


@pytest.fixture(scope="session", autouse=True)
def private_cache(tmp_path_factory):
    """Tests share their compiled code with each other, and never touch the user's cache."""
    base = tmp_path_factory.getbasetemp()
    shared = base.parent if "PYTEST_XDIST_WORKER" in os.environ else base
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("LIFESPEC_CACHE", os.environ.get("LIFESPEC_TEST_CACHE", str(shared / "cache")))
        yield


@pytest.fixture(autouse=True)
def nothing_kept(monkeypatch):
    """A test may patch the generator or a reader, which no key tells."""
    monkeypatch.setattr("lifespec.spec.kept_modules.kept_sealed", lambda _: b"")
    monkeypatch.setattr("lifespec.spec.kept_modules.keep_sealed", lambda *_: None)
    MODULES.clear()
    READINGS.clear()


@pytest.fixture
def write(tmp_path):
    """Writes a file from indented text, and returns its path."""

    def write_file(text, name="model.yaml"):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(textwrap.dedent(text).lstrip("\n"), encoding="utf-8")
        return path

    return write_file


@pytest.fixture
def copy_of(tmp_path):
    """Copies a shipped model, with each `(file, old, new)` edit made, and returns its folder."""

    def copy(model, *edits):
        folder = shutil.copytree(ROOT / "specs" / model, tmp_path / f"my-{model}")
        for file, old, new in edits:
            text = (folder / file).read_text(encoding="utf-8")
            assert text.count(old) == 1, old
            (folder / file).write_text(text.replace(old, new), encoding="utf-8")
        return folder

    return copy


@pytest.fixture
def cli(tmp_path, monkeypatch):
    """Runs the command line in this process, in an empty folder. Figures are drawn in this process too."""
    from typer.testing import CliRunner

    from lifespec.commands.main import app
    from lifespec.figures.painter import Painter

    # A second process would load Matplotlib again for every run.
    monkeypatch.setattr("lifespec.commands.runs.SidePainter", Painter)
    monkeypatch.chdir(tmp_path)
    return lambda *arguments: CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)


@pytest.fixture(scope="session")
def program():
    """Gives the path of the first of these programs that is installed. Without one, the test is skipped."""

    def find(*names):
        found = next(filter(None, map(shutil.which, names)), None)
        if found is None:
            give_up = pytest.fail if os.environ.get("LIFESPEC_REQUIRE_PROGRAMS") else pytest.skip
            give_up(f"needs {' or '.join(names)} on PATH")
        return found

    return find
