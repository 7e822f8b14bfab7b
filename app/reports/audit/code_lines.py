"""Finds each definition in the generated module, from the comments that cite it."""

import re
from dataclasses import dataclass, field
from itertools import takewhile

from lifespec.codegen.base.identifiers import Namer
from lifespec.codegen.formulas.syntax import Name, Number
from lifespec.codegen.model.model import Definition, Model
from lifespec.codegen.model.provenance import Line, lines_of, short_name, users
from lifespec.codegen.printing.array_code import citation
from lifespec.reports.shared.formulas import names_in


@dataclass(frozen=True)
class Found:
    """Line numbers count from 1. `host` is the key of the definition into which an equation was inlined."""

    numbers: list[int] = field(default_factory=list)
    host: str = ""


def _indent(line: str) -> int:
    return len(line) - len(line.lstrip())


def _python_name(name: str) -> str:
    return Namer((), in_python=False)(None, name)


def _is_inlined(definition: Definition) -> bool:
    return definition.role == "equation" and bool(definition.entry.mapping("args").values)


class GeneratedCode:
    """`owners` are the names of the entities, beginning with the one that a run starts from."""

    def __init__(self, model: Model, source: str, owners: list[str]) -> None:
        self.model, self.owners = model, owners
        self.lines = source.splitlines()
        self._users = users(model)
        self._functions: list[str] = []
        self._cited: dict[str, int] = {}
        # By citation, the functions that begin with it.
        self._heads: dict[str, list[int]] = {}
        function = ""
        for index, line in enumerate(self.lines):
            function = line[4:].partition("(")[0] if line.startswith("def ") else function
            self._functions.append(function)
            self._cited.setdefault(line.partition("# ")[2], index)
            if index and line.startswith("    # ") and self.lines[index - 1].startswith("def "):
                self._heads.setdefault(line[6:], []).append(index)

    def find(self, definition: Definition) -> Found:
        if _is_inlined(definition):
            uses = self._uses(definition)
            return Found([min(uses)[0] + 1], min(uses)[1]) if uses else Found()
        return Found([index + 1 for index in sorted(set(self._indices(definition, lines_of(definition))))])

    def _uses(self, equation: Definition) -> list[tuple[int, str]]:
        """The statements that call it, directly or through other inlined equations."""
        chain, hosts = [equation.key], {}
        for key in chain:
            for user in self._users[key]:
                if not _is_inlined(self.model.definitions[user]):
                    hosts[user] = self.model.definitions[user]
                elif user not in chain:
                    chain.append(user)
        uses = []
        for key, host in hosts.items():
            calling = [it for it in lines_of(host) if it.formula and names_in(it.formula) & set(chain)]
            # Constants are worked out before the module runs, so no line of it holds their formulas.
            if calling and key not in self.model.constants:
                uses += [(index, key) for index in self._indices(host, calling)]
        return uses

    def _indices(self, definition: Definition, said: list[Line]) -> list[int]:
        """The lines that carry out these parts of a definition."""
        index = self._cited.get(citation(definition))
        if index is None:
            return self._uncited(definition, said)[:1]
        if not self.lines[index].lstrip().startswith("#"):
            return [index]
        if len(heads := self._heads.get(citation(definition), [])) > 1 and all(it.label != "do" for it in said):
            return [line for it in heads for line in self._block(it)[-1:]]
        block, found = self._block(index), []
        before = self.lines[index - 1].strip()
        is_guarded = definition.role == "transition" and before.startswith(("if ", "elif "))
        if is_guarded and any(line.label != "do" for line in said):
            found.append(index - 1)
        for line in said:
            changed = line.text if line.label in ("draw", "store") else ""
            if target := line.left.text if isinstance(line.left, Name) else changed:
                found += [it for it in block if self._assigns(it, definition, target)][:1]
            elif line.label == "balance":
                found += [it for it in block if re.match(r"\s*\w+_(balance|left)_* = ", self.lines[it])][:1]
            elif line.label == "when" and not is_guarded:
                found += [it for it in block if self.lines[it].lstrip().startswith("if ")][:1]
        ending = [it for it in block if _indent(self.lines[it]) == 4 and self.lines[it].startswith("    return ")]
        is_function = self.lines[index - 1].startswith("def ") and any(line.label == "do" for line in said)
        return found or ending[:1] or (block if is_function else block[:1])

    def _block(self, comment: int) -> list[int]:
        """The statements under a comment, without those that belong to other definitions."""
        found = []
        for index in range(comment + 1, len(self.lines)):
            line = self.lines[index]
            if line.lstrip().startswith("#") or (line and _indent(line) < _indent(self.lines[comment])):
                break
            if line and not re.search(r"  # \S+ \(.*:\d+\)", line):
                found.append(index)
        return found

    def _assigns(self, index: int, definition: Definition, target: str) -> bool:
        owner, _, name = target.rpartition(".")
        owner = owner or definition.key.partition(".")[0]
        assigned, equals, _ = self.lines[index].strip().partition(" = ")
        # A function is named after the entity whose variables need no prefix in it.
        hosts = [it for it in self.owners if self._functions[index].endswith(f"_{_python_name(it)}")]
        is_host = [owner] == (sorted(hosts, key=len)[-1:] or self.owners[:1])
        names = (name if is_host else f"{owner}_{name}", f"new_{owner}_{name}")
        return bool(equals) and assigned.rstrip("_") in map(_python_name, names)

    def _is_clearing(self, index: int) -> bool:
        """Whether this line is one of a run of zeros that says that there is no such individual."""
        sides = (reversed(self.lines[:index]), self.lines[index:])
        zeros = (line for side in sides for line in takewhile(lambda it: it.endswith(" = 0.0"), side))
        return any(line.endswith("_key = 0.0") for line in zeros)

    def _read_from_array(self, definition: Definition) -> list[int]:
        reading = re.compile(rf"\s*{re.escape(_python_name(definition.key))}_* = (given|constants|state)\[\d+\]")
        return [index for index, line in enumerate(self.lines) if reading.fullmatch(line)]

    def _uncited(self, definition: Definition, said: list[Line]) -> list[int]:
        numbered = list(enumerate(self.lines))
        if definition.key in self.model.constants:
            forms = [f"{it}[{definition.key!r}]" for it in ("values", "workspace")]
            found = [index for index, line in numbered if any(form in line for form in forms)]
            return sorted(found + self._read_from_array(definition))
        if definition.key in self.model.inputs:
            places = [it for it, name in enumerate(self.model.lists) if name == definition.key]
            forms = [f"inputs[{it!r}]" for it in (definition.key, *places)]
            return [index for index, line in numbered if any(form in line for form in forms)]
        if definition.key in self.model.texts:
            return [index for index, line in numbered if f"(workspace, {definition.key!r}," in line]
        if definition.role == "stand-in":
            return [index for index, line in numbered if f"stands_in({definition.key.partition('.')[0]!r})" in line]
        if definition.role == "event":
            return [index for index, line in numbered if line.endswith(f")  # {short_name(definition)}")]
        if "." not in definition.key and (read := self._read_from_array(definition)):
            return read
        formulas = [line.formula for line in said if line.formula]
        if definition.role != "state variable" or not formulas:
            return []
        setting = [it for it, _ in numbered if self._assigns(it, definition, short_name(definition))]
        setting = [it for it in setting if not re.search(r" = \w+\[[^\]]*\]$", self.lines[it])]
        # Variables are also cleared to zero, which is not their definition at work.
        zeros = [it for it in setting if self.lines[it].endswith(" = 0.0")]
        states = [it.text for it in definition.entry.scalars("states")]
        first = formulas[0]
        is_zero = (
            first.value == 0 if isinstance(first, Number) else isinstance(first, Name) and [first.text] == states[:1]
        )
        return sorted(zeros, key=self._is_clearing) if is_zero else [it for it in setting if it not in zeros]
