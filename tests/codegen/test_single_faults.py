"""Makes one slip at a time in the shipped specs. Each must be reported at the line where it was made."""

import os
import random
import re
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import pytest
import yaml

import lifespec
from lifespec.codegen.reading import document, yaml_loader
from lifespec.spec import starting

SEED = int(os.environ.get("LIFESPEC_FAULT_SEED", "1"))
# The small models are checked several times faster, so they take most of the slips.
SHARES = {
    "starters/multistate": 0.12,
    "starters/matrix": 0.17,
    "hibernator": 0.25,
    "primate-variability": 0.13,
    "seasonal-breeding": 0.15,
    "lions": 0.05,
    "baboon": 0.13,
}
FORMULAS = {"expr", "solve", "when", "rate", "probability", "do", "balance", "initial", "each_step", "mean", "sum"}
FORMULAS |= {"fraction", "where", "holds", "keep", "starts", "costs", "yields", "share", "at_most", "down_to"}
FORMULAS |= {"lasts", "period", "until", "survival", "reproduction", "sd", "error", "successes", "trials", "steps"}
NAMING = {
    "population",
    "mutant",
    "time_unit",
    "about",
    "classes",
    "index",
    "keys",
    "needs",
    "only_with",
    "from",
    "to",
    "biography",
    "fertility",
}
FORMULAS |= {"terms", "simulated"}
NAMING |= {"input", "unseen", "first", "by", "common", "shares", "response", "correlate"}
NAMING |= {"store", "draw", "like", "carries", "of", "over", "experiment", "table", "outputs", "schedule"}
# Under these, the author chooses the keys. Those of `parameters` and the like are names, and are slipped as such.
NAMED = {"parameters", "derived", "equations", "inputs", "references", "entities", "state", "accumulators", "processes"}
NAMED |= {"transitions", "surplus", "deficit", "events", "outputs", "variants", "experiments", "figures", "claims"}
NAMED |= {"discrepancies", "units", "args", "values", "set", "sweep", "scenarios", "labels", "where", "for", "targets"}
NAMED |= {
    "rates",
    "phases",
    "traits",
    "measures",
    "analyses",
    "indices",
    "tables",
    "random",
    "columns",
    "keys",
    "table",
}
NAMED |= {"states", "observations", "to", "seen", "covariates", "levels", "regressions", "at", "missing"}
DECLARING = {
    "covariates",
    "states",
    "observations",
    "indices",
    "tables",
    "random",
    "measures",
    "analyses",
    "phases",
    "parameters",
    "derived",
    "equations",
    "inputs",
    "state",
    "accumulators",
    "events",
}
WORDS = {"and", "or", "not", "if", "else", "true", "false", "of", "as", "into"}


@dataclass(frozen=True)
class Slip:
    file: Path
    start: int
    end: int
    new: str

    @property
    def line(self):
        return text_of(self.file).count("\n", 0, self.start) + 1

    @property
    def text(self):
        return text_of(self.file)[: self.start] + self.new + text_of(self.file)[self.end :]


@cache
def text_of(file):
    return file.read_text(encoding="utf-8")


def walk(node, path=()):
    """Each node as (the keys above it, whether it is a key, the node), by PyYAML's reading and not the product's."""
    yield path, False, node
    if isinstance(node, yaml.MappingNode):
        for key, value in node.value:
            yield path, True, key
            yield from walk(value, (*path, key.value))
    elif isinstance(node, yaml.SequenceNode):
        for item in node.value:
            yield from walk(item, path)


def holds_names(path):
    return bool(path) and (path == ("published",) or (path[-1] in NAMED and not holds_names(path[:-1])))


def is_formula(path):
    if holds_names(path[:-1]):
        return path[-2] in ("rates", "to", "seen") or (path[0], path[-2]) == ("outputs", "labels")
    if path[-2:] == ("stand_in", "simulated"):
        return False
    return path[-1] in FORMULAS or path[-2:-1] == ("priors",) or (path[0], path[-1]) == ("outputs", "value")


def slips_in(file, used):
    """Every slip that can be made in a file, with its sort. `used` has the words of all formulas and citations."""
    for path, is_key, node in walk(yaml.compose(text_of(file), yaml.BaseLoader)):
        start, end = node.start_mark.index, node.end_mark.index
        written, last = text_of(file)[start:end], path[-1] if path else ""

        def misspelt(offset, start=start):
            return Slip(file, start + offset, start + offset, "q")

        if not isinstance(node, yaml.ScalarNode):
            if node.flow_style and written[0] in "{[" and "\n" not in written:
                yield "bracket of YAML", Slip(file, start, start + 1, "")
                yield "bracket of YAML", Slip(file, end - 1, end, "")
        elif is_key:
            if not holds_names(path) and written != "<<":
                yield "key", misspelt(len(written))
            elif path[0] == "states" and last in ("to", "seen"):
                yield "name", misspelt(len(written))
            elif path == ("references",) and written in used:
                yield "reference where it is declared", misspelt(len(written))
            elif last in DECLARING and len(path) == (3 if path[0] == "entities" else 1) and written in used:
                yield "name where it is declared", misspelt(len(written))
        elif last in ("source", "ref"):
            yield "reference", misspelt(len(written))
        elif last == "unit" or path[-2:-1] == ("args",):
            yield "unit that does not exist", Slip(file, start, end, "qux")
            # Moles are in no shipped model. A unit is wrong only if some formula depends on it.
            if path[0] in ("parameters", "derived", "equations", "entities", "state", "measures") and path[-2] in used:
                yield "unit that is declared wrongly", Slip(file, start, end, "mol")
        elif is_formula(path) or (last in NAMING and not holds_names(path[:-1])):
            for word in re.finditer(r"(?<![\w.])(?<![\d] )[a-z_]\w+|(?<=[a-z]\.)\w+", written):
                if word[0] not in WORDS:
                    yield "name", misspelt(word.end())
            for unit in re.finditer(r"(?<![\w.])[\d.]+ (day|week|year|kg|g|K)\b(?!/)", written):
                yield "unit of a number", Slip(file, start + unit.start(1), start + unit.end(1), "mol")
            for bracket in re.finditer(r"[()]", written):
                yield "bracket of a formula", Slip(file, start + bracket.start(), start + bracket.end(), "")


def path_of(model):
    return starting.starter(model.partition("/")[2]) if "/" in model else document.shipped_models()[model]


@cache
def all_slips(model):
    files = [path_of(model)] if "/" in model else sorted(path_of(model).parent.glob("*.yaml"))
    nodes = [it for file in files for it in walk(yaml.compose(text_of(file), yaml.BaseLoader))]
    texts = [
        node.value
        for path, is_key, node in nodes
        if isinstance(node, yaml.ScalarNode) and not is_key and (is_formula(path) or path[-1] in ("source", "ref"))
    ]
    texts += [node.value for path, is_key, node in nodes if is_key and path[:1] == ("states",) and len(path) == 3]
    used = set(re.findall(r"\w+", " ".join(texts)))
    # An alias repeats the slips of its anchor.
    return list(dict.fromkeys(it for file in files for it in slips_in(file, used)))


def chosen(sort, number):
    """A seeded sample. What the small model cannot supply comes from the next."""
    slips, share = [], 0
    for model in SHARES:
        share += SHARES[model]
        possible = [(model, slip) for its_sort, slip in all_slips(model) if its_sort == sort]
        slips += random.Random(SEED).sample(possible, min(len(possible), round(number * share) - len(slips)))
    return slips


@pytest.fixture
def check_with(monkeypatch):
    """Checks a model as if the slip had been saved."""
    read = yaml_loader.read_spec_text

    def check(model, slip):
        def read_slipped(path):
            return slip.text if path.samefile(slip.file) else read(path)

        monkeypatch.setattr(yaml_loader, "read_spec_text", read_slipped)
        return lifespec.load(path_of(model) if "/" in model else model).check()

    return check


AT_THE_LINE = {
    "unit that does not exist": 30,
    "unit of a number": 16,
    "name": 50,
    "key": 60,
    "bracket of YAML": 35,
    "bracket of a formula": 25,
    "reference": 30,
}
# These are well-formed where they stand, so the error is at a use, and must name the line of the slip.
NAMING_THE_LINE = {
    "unit that is declared wrongly": 30,
    "name where it is declared": 18,
    "reference where it is declared": 10,
}


@pytest.mark.slow
def test_there_are_over_three_hundred_slips():
    assert (
        len({slip for sort, number in (AT_THE_LINE | NAMING_THE_LINE).items() for slip in chosen(sort, number)}) > 300
    )


@pytest.mark.parametrize("written", ['"normal', "{alive: survival"])
def test_a_slip_in_a_prior_or_a_state_has_no_echo(check_with, written):
    file = path_of("starters/multistate")
    end = text_of(file).index(written) + len(written)
    assert len(check_with("starters/multistate", Slip(file, end, end, "q")).problems) == 1


@pytest.mark.slow
@pytest.mark.parametrize(("sort", "number"), (AT_THE_LINE | NAMING_THE_LINE).items())
def test_a_single_slip_is_reported_at_its_own_line(check_with, sort, number):
    missed = []
    for model, slip in chosen(sort, number):
        errors = [it for it in check_with(model, slip).problems if it.severity == "error"]
        is_there = any((Path(it.file).name, it.line) == (slip.file.name, slip.line) for it in errors)
        is_named = any(re.search(rf"\b{slip.file.name}:{slip.line}\b", it.hint) for it in errors)
        if not (is_there or (is_named and sort in NAMING_THE_LINE)):
            slipped = slip.text.splitlines()[slip.line - 1].strip()
            missed.append(f"{model}/{slip.file.name}:{slip.line}: {slipped}\n{errors[0] if errors else 'passes'}")
    assert not missed, "\n\n".join(missed)
