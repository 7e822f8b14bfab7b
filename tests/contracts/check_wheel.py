"""Builds the wheel and uses it as a user would, outside the checkout. `make wheel` runs this; it needs git and pip."""

import hashlib
import json
import os
import shutil
import subprocess
import sys
import tempfile
import urllib.request
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
# Where each folder of the checkout lies inside the installed package.
PLACES = {"app": "", "codegen": "codegen", "engine": "engine", "specs": "specs"}


def isolated(folder: Path) -> dict[str, str]:
    """An environment with nothing of the checkout or of the user's cache in reach."""
    environment = {name: it for name, it in os.environ.items() if not name.startswith(("PYTHON", "LIFESPEC", "NUMBA"))}
    return environment | {"LIFESPEC_CACHE": str(folder / "cache"), "LIFESPEC_STATE": str(folder / "state")}


def run(*command: str | Path, folder: Path) -> str:
    """Runs a command that must succeed."""
    environment = isolated(folder)
    done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, encoding="utf-8", errors="replace")
    if done.returncode:
        sys.exit(f"`{' '.join(map(str, command))}` exited with {done.returncode}:\n{done.stdout}{done.stderr}")
    return done.stdout


def refuse(what: str, names: list[str]) -> None:
    if names:
        sys.exit("\n  ".join([f"{what}:", *sorted(names)]))


def digest(file: Path) -> str:
    return hashlib.sha256(file.read_bytes()).hexdigest()


def listing(package: Path) -> dict[str, tuple[int, str]]:
    """With dates, since that of a folder also betrays a file that was made and removed again."""
    return {
        it.relative_to(package).as_posix(): (it.stat().st_mtime_ns, digest(it) if it.is_file() else "")
        for it in (package, *package.rglob("*"))
    }


def install(tracked: list[str], folder: Path) -> Path:
    """Returns the new environment's folder of commands."""
    # In the checkout itself, what an earlier build left behind could hide a file that the wheel would lack.
    for name in tracked:
        (folder / "source" / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(ROOT / name, folder / "source" / name)
    venv.create(folder / "environment", with_pip=True, symlinks=os.name != "nt")
    commands = folder / "environment" / ("Scripts" if os.name == "nt" else "bin")
    pip = (commands / "python", "-m", "pip")
    run(*pip, "wheel", "--no-deps", "--wheel-dir", "wheels", folder / "source", folder=folder)
    shutil.rmtree(folder / "source")
    (wheel,) = (folder / "wheels").glob("*.whl")
    # Compiling all of the libraries would take most of the time. The package itself is compiled, as pip usually
    # does it, or Python would put its bytecode there later.
    run(*pip, "install", "--no-deps", wheel, folder=folder)
    run(*pip, "install", "--no-compile", "--constraint", ROOT / "constraints.txt", wheel, folder=folder)
    return commands


def check_contents(tracked: list[str], package: Path) -> int:
    parts = (name.partition("/") for name in tracked)
    places = {f"{top}/{rest}": package / PLACES[top] / rest for top, _, rest in parts if top in PLACES}
    lacking = [name for name, it in places.items() if not it.is_file() or digest(it) != digest(ROOT / name)]
    refuse("The wheel lacks these files; see `packages` and `package-data` in pyproject.toml", lacking)
    return len(places)


def check_workbench(commands: Path, folder: Path) -> None:
    """Its extra is installed only now, so that the other commands have had to do without."""
    (wheel,) = (folder / "wheels").glob("*.whl")
    pip = (commands / "python", "-m", "pip", "install", "--no-compile", "--constraint", ROOT / "constraints.txt")
    run(*pip, f"{wheel}[edit]", folder=folder)
    command = [commands / "lifespec", "edit", "baboon", "--no-browser", "--json"]
    with subprocess.Popen(command, cwd=folder, env=isolated(folder), stdout=subprocess.PIPE) as server:
        try:
            address = json.loads(server.stdout.readline())["address"]
            page = urllib.request.build_opener(urllib.request.ProxyHandler({})).open(address, timeout=120).read()
        finally:
            server.terminate()
    refuse("The workbench's page lacks", [it for it in ("baboon", "Results", ".panes") if it.encode() not in page])


def check_use(models: list[str], commands: Path, package: Path, folder: Path) -> None:
    before = listing(package)
    for model in models:
        run(commands / "lifespec", "check", model, folder=folder)
    run(commands / "lifespec", "run", "baboon", folder=folder)
    run(commands / "lifespec", "audit", "baboon", folder=folder)
    check_workbench(commands, folder)
    results = ("runs/**/run.json", "runs/**/*.png", "audit/**/*.html")
    refuse("The commands did not write", [it for it in results if not any(folder.glob(it))])
    changed = {name for name, _ in before.items() ^ listing(package).items()}
    refuse("The commands wrote into the installed package", list(changed))


def main() -> None:
    tracked = [it for it in run("git", "ls-files", "-z", folder=ROOT).split("\0") if (ROOT / it).is_file()]
    models = [Path(it).parent.name for it in tracked if Path(it).match("specs/*/model.yaml") and it.startswith("specs")]
    if not models:
        sys.exit("git tracks no model here. Run this in a clone.")
    with tempfile.TemporaryDirectory(prefix="lifespec-wheel-") as temporary:
        folder = Path(temporary)
        commands = install(tracked, folder)
        (package,) = (folder / "environment").glob("**/site-packages/lifespec")
        files = check_contents(tracked, package)
        check_use(models, commands, package, folder)
    print(f"The wheel holds all {files} files, {len(models)} models pass; run, audit and edit leave the package alone.")


if __name__ == "__main__":
    main()
