"""The rules that hold the tree together."""

import ast
import re
import shutil
import subprocess
import sys
from collections import Counter
from pathlib import Path

import pytest
from support import ROOT

from lifespec.codegen.reading.document import shipped_models
from lifespec.codegen.reading.yaml_loader import read_spec_text
from lifespec.engine.data.formats.tables import read_text
from lifespec.spec.building import build


def imports(folder):
    found = set()
    for file in (ROOT / folder).rglob("*.py"):
        for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                found |= {alias.name for alias in node.names}
            elif isinstance(node, ast.ImportFrom):
                found |= {f"{node.module}.{alias.name}" for alias in node.names}
    assert found
    return found


def lint_imports(folder, **added):
    """Lays the source out as it is installed, with a line added to some modules, and applies pyproject.toml's rules."""
    for name in ("app", "codegen", "engine", "specs"):
        target = folder / "lifespec" / name.removeprefix("app")
        shutil.copytree(ROOT / name, target, ignore=shutil.ignore_patterns("__pycache__"), dirs_exist_ok=True)
    for module, line in added.items():
        with (folder / "lifespec" / module).open("a", encoding="utf-8") as file:
            file.write(f"\n{line}\n")
    command = [Path(sys.executable).with_name("lint-imports"), "--no-cache", "--config", ROOT / "pyproject.toml"]
    return subprocess.run(command, cwd=folder, capture_output=True, encoding="utf-8")


def test_imports_keep_to_the_order_of_the_folders(tmp_path):
    done = lint_imports(tmp_path)
    assert done.returncode == 0, done.stdout


def test_an_import_against_the_order_is_found_even_inside_a_function(tmp_path):
    strays = {
        "engine/base/files.py": "def stray(): import lifespec.codegen.base.problems, lifespec.engine.base.wording",
        "codegen/base/problems.py": "def stray(): import lifespec.codegen.symbolic.algebra, lifespec.codegen.pipeline",
        "engine/runtime/scalars.py": "def stray(): import lifespec.engine.data.fetch",
        "engine/kinds/ode/runner.py": "def stray(): import lifespec.engine.kinds.matrix.runner, sympy",
        "engine/base/wording.py": "def stray(): import lifespec.engine.base.files",
        "workbench/drafts/version.py": "def stray(): import lifespec.workbench.views.page",
    }
    report = lint_imports(tmp_path, **strays).stdout
    assert "0 kept" in report, report


def test_no_folder_is_crowded_and_each_says_what_it_is_for():
    files = [it for folder in ("app", "codegen", "engine") for it in (ROOT / folder).rglob("*.py")]
    for folder, count in Counter(it.parent for it in files if it.name != "__init__.py").items():
        assert count <= 15, folder
        assert ast.get_docstring(ast.parse((folder / "__init__.py").read_text(encoding="utf-8"))), folder


def test_generated_modules_import_only_the_engine_and_numpy():
    assert {name for name in imports("generated") if not name.startswith(("lifespec.engine.", "numpy"))} == set()


def test_the_framework_knows_no_species_paper_or_parameter():
    words = re.compile(
        r"\b(baboons?|hibernator|ndvi|foetus|lactation|weaning|burtschell|birth_mass|pups?|r_start|r_duration|Bmax|beak)\b",
        re.I,
    )
    files = [it for folder in ("app", "codegen", "engine") for it in (ROOT / folder).rglob("*")]
    texts = {it.name: it.read_text(encoding="utf-8") for it in files if it.suffix in (".py", ".j2", ".yaml")}
    assert {name: words.findall(text) for name, text in texts.items() if words.search(text)} == {}


def test_only_its_adapter_names_the_study_of_food_transfers():
    words = re.compile(r"davison|gurven|food.transfers|PV_app|Px_|\b(rmax|r_x|relatedness|productive.value)\b", re.I)
    files = [it for folder in ("app", "codegen", "engine") for it in (ROOT / folder).rglob("*")]
    texts = {it: it.read_text(encoding="utf-8") for it in files if it.suffix in (".py", ".j2", ".yaml")}
    assert [it for it, text in texts.items() if words.search(text)] == [ROOT / "app" / "commands" / "pv_app.py"]


def test_generated_holds_just_what_the_shipped_specs_generate(tmp_path):
    for path in shipped_models().values():
        build(path, tmp_path, None, {})
    fresh, kept = (
        {it.name: it.read_bytes() for it in folder.glob("*.py")} for folder in (tmp_path, ROOT / "generated")
    )
    assert fresh == kept, "run `make generated`"


def test_the_command_starts_without_the_heavy_libraries():
    script = "import sys, lifespec.commands.main; print({'sympy', 'numba', 'pandas', 'numpy'} & set(sys.modules))"
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout.strip() == "set()"


@pytest.mark.parametrize(
    ("command", "needed"),
    [("new mine", []), ("check hibernator", ["sympy"]), ("diff hibernator hibernator", ["sympy"])],
)
def test_a_command_imports_only_the_heavy_libraries_that_it_needs(command, needed, tmp_path):
    script = (
        "import sys\nfrom lifespec.commands.main import app\ntry: app()\n"
        "finally: print([it for it in ('sympy', 'numba', 'pandas', 'jsonschema') if it in sys.modules])"
    )
    done = subprocess.run(
        [sys.executable, "-c", script, *command.split()], capture_output=True, text=True, cwd=tmp_path
    )
    assert (done.returncode, done.stdout.splitlines()[-1]) == (0, str(needed))


@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"])
def test_a_name_reads_the_same_in_a_spec_and_in_a_table_however_they_were_saved(tmp_path, encoding, ending):
    text, path = "site: Réunion\nunit: µg/€, “Šiška”\n", tmp_path / "saved.txt"
    path.write_bytes(text.replace("\n", ending).encode(encoding))
    assert read_spec_text(path) == read_text(path) == text
