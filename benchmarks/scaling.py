"""How the CPU time of `check` and `build` grows with a spec, on renamed copies of the baboon, and with an index."""

import gc
import itertools
import os
import re
import resource
import statistics
import subprocess
import sys
from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import yaml
from harness import CPU
from sympy.core.cache import clear_cache

from lifespec.codegen.base.kept import Kept
from lifespec.codegen.reading.document import locate
from lifespec.spec.building import build
from lifespec.spec.checking import sound_spec

SIZES = (1, 3, 10)
# The smallest runs before and after each of the others, so that a busy spell of the machine hits all alike.
TURNS = (1, 3, 1, 10, 1) * 2
# Ten times the time, and room for the noise of a busy machine.
LARGEST_RATIO = 12

LENGTHS, LARGEST_RATIO_BY_INDEX = (20, 200), 3
# Each has states over an index that ends at LENGTH.
INDEXED = {
    "individual": """
format: 1
name: parasites
kind: individual
step: 1 day
schedule: [infection, hazard]
founder: {type: host}
indices: {stage: {from: 1, to: LENGTH, unit: 1}}
entities:
  host:
    state: {load: {over: stage, unit: 1, initial: poisson(1)}}
    processes:
      infection:
        source: &made_up {assumed: a benchmark}
        do: load = binomial(at(load, stage, stage - 1), 0.9) if stage > 1 else poisson(2)
      hazard: {transitions: {death: {rate: "sum(load, stage) / 200 day", do: die, source: *made_up}}}
events: {death: {of: host, at: death, values: {load: load}}}
outputs: {load: {mean: death.load}}
experiments: {brief: {replicates: 2}}
""",
    "ode": """
format: 1
name: competitors
kind: ode
time_unit: year
indices: {species: {from: 1, to: LENGTH, unit: 1}, other: {like: species}}
parameters:
  growth: {value: 0.5, unit: 1/year, source: &made_up {assumed: a benchmark}}
  capacity: {value: 10, unit: kg, source: *made_up}
equations:
  alpha: {expr: exp(-abs(species - other)), source: *made_up}
state: {N: {over: species, unit: kg, initial: 0.1 kg, source: *made_up}}
rates: {N: "growth * N * (1 - sum(alpha * at(N, species, other), other) / capacity)"}
events: {loss: {when: N < 1 mg, do: N = 0, source: *made_up}}
analyses: {path: {type: trajectory, until: 1 day}}
outputs: {total: {value: "sum(path.N, species)"}}
""",
}

Tree = dict[str, Any]
# Formulas can use these sections' names anywhere.
NAMED = ("parameters", "derived", "equations", "inputs", "entities", "events", "outputs", "references")
MEMBERS = ("state", "equations", "accumulators", "processes")
# These sections' names are used only under the keys in POINTERS, and some are also words of the language.
LISTED = ("experiments", "published", "variants", "claims", "discrepancies")
POINTERS = ("like", "experiment", "published")
_tags = (f"_{number:03}" for number in itertools.count())


def merged(*trees: Tree) -> Tree:
    result: Tree = {}
    for tree in trees:
        for key, value in tree.items():
            result[key] = merged(result[key], value) if isinstance(result.get(key), dict) else value
    return result


def baboon() -> Tree:
    """The spec as one tree, with what the female inherits written into her."""
    path = locate("baboon")
    main = yaml.safe_load(path.read_text("utf-8"))
    # A model has only one ODD description, so that prose could not grow with the rest.
    parts = (path.parent / name for name in main["include"] if name != "odd.yaml")
    spec = merged(main, *(yaml.safe_load(part.read_text("utf-8")) for part in parts))
    types = spec["entities"]
    types["female"] = merged(types["body"], types["forager"], types["female"])
    del spec["include"], types["female"]["like"]
    return spec


def renamed_copy(spec: Tree, kept: tuple[str, ...] = ()) -> Tree:
    """No two copies share a name, so a formula that is cached for one cannot serve another."""
    tag = next(_tags)
    names = {name for section in NAMED for name in spec[section]} | {"trace_female"}
    names |= {name for entity in spec["entities"].values() for section in MEMBERS for name in entity.get(section, ())}
    names |= set(spec["entities"]["female"]["state"]["status"]["states"])
    names |= {name for equation in spec["equations"].values() for name in equation.get("args", ())}
    names -= set(kept)
    listed = {name for section in LISTED for name in spec[section]}

    def rename(node: Any, key: str = "") -> Any:
        if isinstance(node, dict):
            return {rename(name): rename(value, name) for name, value in node.items()}
        if isinstance(node, list):
            return [rename(item, key) for item in node]
        if not isinstance(node, str) or key in ("at", "file", "column", "url", "doi", "title", "description"):
            return node
        if key in POINTERS and node in listed:
            return node + tag
        return re.sub(r"\w+", lambda word: word[0] + tag if word[0] in names else word[0], node)

    copy = rename(spec)
    for section in LISTED:
        copy[section] = {name + tag: rename(entry) for name, entry in spec[section].items()}
    return copy


def joined(copies: list[Tree]) -> Tree:
    for copy in copies[1:]:
        for entry in (*copy["variants"].values(), *copy["experiments"].values()):
            entry.pop("default", None)
    return merged(*copies) | {"schedule": [process for copy in copies for process in copy["schedule"]]}


def many_types(spec: Tree, size: int) -> Tree:
    """Each copy has its own types. The founder becomes the female of one of them, so that all are generated."""
    copies = [renamed_copy(spec) for _ in range(size)]
    whole, source = joined(copies), {"assumed": "every copy is as likely"}
    females = [copy["founder"]["type"] for copy in copies]
    choices = {
        f"to_{female}": {"when": f"choice == {number}", "do": f"become {female}", "source": source}
        for number, female in enumerate(females)
    }
    whole["entities"]["ancestor"] = {
        "state": {"choice": {"unit": 1, "initial": f"uniform_integer(0, {size - 1})"}},
        "processes": {"choosing": {"transitions": choices}},
    }
    whole["founder"]["type"] = "ancestor"
    whole["schedule"].append("choosing")
    return whole


def one_large_type(spec: Tree, size: int) -> Tree:
    """One female has the state and the processes of every copy, and carries the young of all, in a single step."""
    copies = [renamed_copy(spec, kept=("female", "trace_female")) for _ in range(size)]
    whole = joined(copies)
    whole["entities"]["female"]["carries"] = [name for copy in copies for name in copy["entities"]["female"]["carries"]]
    return whole


def write(spec: Tree, folder: Path) -> Path:
    path = folder / "model.yaml"
    path.write_text(yaml.safe_dump(spec, sort_keys=False, allow_unicode=True, width=120), "utf-8")
    return path


SHAPES = {"many types": many_types, "one large type": one_large_type}
COMMANDS: dict[str, Callable[[Path], object]] = {
    "check": lambda path: sound_spec(path, None, {}, thorough=True),
    "build": lambda path: build(path, path.parent, None, {}),
}


def forget() -> None:
    """What earlier specs have left would spare a small one more than a large one."""
    clear_cache()
    for module in [it for name, it in sys.modules.items() if name.startswith("lifespec.codegen")]:
        for thing in vars(module).values():
            if isinstance(thing, Kept):
                thing.clear()
            elif hasattr(thing, "cache_parameters") and thing.cache_parameters()["maxsize"]:
                thing.cache_clear()


def seconds(command: Callable[[Path], object], spec: Tree) -> float:
    with TemporaryDirectory() as folder:
        path = write(spec, Path(folder))
        forget()
        gc.collect()
        start = CPU()
        command(path)
        return CPU() - start


def first_run(text: str, length: int, cache: str) -> float:
    """The CPU seconds of a new process that checks, compiles and briefly runs a model."""
    with TemporaryDirectory() as folder:
        Path(folder, "model.yaml").write_text(text.replace("LENGTH", str(length)), "utf-8")
        command = [sys.executable, "-c", "import lifespec; lifespec.load('model.yaml').run(jobs=1)"]
        before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
        subprocess.run(command, cwd=folder, env=os.environ | {"LIFESPEC_CACHE": cache}, check=True)
        return float(sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before)


def by_index() -> None:
    """Less the time of a second run, which has the same imports and the same work to do, but compiles nothing."""
    print(f"{'check and compile':22}" + "".join(f"  CPU-s at {it:3}" for it in LENGTHS) + "  ratio")
    for kind, text in INDEXED.items():
        with TemporaryDirectory() as cache:
            # The engine's own loops are compiled once for all models.
            first_run(text, 3, cache)
            few, many = (first_run(text, it, cache) - first_run(text, it, cache) + checking(text, it) for it in LENGTHS)
        print(f"{kind:22}  {few:12.2f}  {many:12.2f}  {many / few:5.1f}")
        if many > LARGEST_RATIO_BY_INDEX * few:
            sys.exit(f"In kind {kind}, {LENGTHS[1]} elements took {many / few:.1f} times as long as {LENGTHS[0]}.")


def checking(text: str, length: int) -> float:
    spec = yaml.safe_load(text.replace("LENGTH", str(length)))
    return min(seconds(COMMANDS["check"], spec) for _ in range(2))


def main() -> None:
    by_index()
    spec = baboon()
    # Imports, the unit registry and templates cost the same at any size, and would flatter the ratios.
    for command in COMMANDS.values():
        seconds(command, many_types(spec, 1))
    # Nor should the garbage collector's visits to the imported libraries count.
    gc.collect()
    gc.freeze()
    print(f"{'':22}  CPU-s at {SIZES[0]}" + "".join(f"  ratio at {size:2}" for size in SIZES[1:]))
    worst = 0.0
    for (shape, make), (name, command) in itertools.product(SHAPES.items(), COMMANDS.items()):
        times = [(size, seconds(command, make(spec, size))) for size in TURNS]
        smallest, *larger = (statistics.fmean(time for it, time in times if it == size) for size in SIZES)
        print(f"{f'{shape}, {name}':22}  {smallest:10.2f}" + "".join(f"  {it / smallest:11.1f}" for it in larger))
        worst = max(worst, larger[-1] / smallest)
    if worst > LARGEST_RATIO:
        sys.exit(f"A spec of {SIZES[-1]} times the size took {worst:.1f} times as long.")


if __name__ == "__main__":
    main()
