"""Outputs: single values, and tables along indices."""

from dataclasses import replace

from lifespec.codegen.base import roles
from lifespec.codegen.base.problems import ProblemError
from lifespec.codegen.base.yaml_tree import Scalar
from lifespec.codegen.checks.results import output_form, read_output, value_or_label_output
from lifespec.codegen.formulas.parser import WORD_PATTERN, parse_formula
from lifespec.codegen.kinds.matrix.scope import Arrays
from lifespec.codegen.model.model import Definition, Output
from lifespec.codegen.model.typed_values import Typed
from lifespec.codegen.symbolic import algebra
from lifespec.codegen.symbolic.algebra import Expression, Text


class Outputs:
    """`read` checks their formulas. `finish` follows once the indices of all quantities can be known."""

    def __init__(self, arrays: Arrays) -> None:
        self.arrays, self.checker = arrays, arrays.checker
        self.values: dict[str, tuple[Definition, Typed, Expression]] = {}
        self.tables: dict[str, tuple[Definition, dict[str, Typed], Expression]] = {}

    def read(self) -> None:
        checker = self.checker
        for name, entry, definition in checker.define_each("outputs", roles.OUTPUT):
            with checker.attempt(definition):
                if output_form(checker, name, entry) == "table":
                    self._read_table(name.text, definition)
                else:
                    self._read_value(name.text, definition)

    def _read_value(self, name: str, definition: Definition) -> None:
        checker, entry = self.checker, definition.entry
        value = read_output(checker, checker.scope, entry)
        error = (
            checker.formula(entry, "error", checker.scope, value).expression if "error" in entry else algebra.UNDEFINED
        )
        self.values[name] = definition, value, error

    def _read_table(self, name: str, definition: Definition) -> None:
        checker, entry, columns = self.checker, definition.entry, dict[str, Typed]()
        formulas = entry.mapping("table")
        written = [(formulas.keys[key], it) for key, it in formulas.all_scalars().items()]
        written += [(Scalar(it.text.rpartition(".")[2], it.position), it) for it in entry.scalars("table")]
        for column, scalar in written:
            if not WORD_PATTERN.fullmatch(column.text) or column.text in (*columns, *self.arrays.indices):
                hint = (
                    "Write the table as `{name: formula, ...}`, with a new name for each. Indices come by themselves."
                )
                raise ProblemError("bad-name", column.position, f"`{column.text}` cannot name this column.", hint)
            columns[column.text] = checker.typer.check(checker.note(column.text, parse_formula(scalar)), checker.scope)
        if not columns:
            raise ProblemError("wrong-shape", entry.values["table"].position, "This table has no columns.", "Add one.")
        self.tables[name] = definition, columns, checker.condition(entry, "where")

    def finish(self) -> None:
        arrays, found = self.arrays, {}
        for name, (definition, value, error) in self.values.items():
            if indices := sorted(arrays.quantities.indices(value.expression, error)):
                hint = f"Make it a `table`, or write `sum(x, {indices[0]})`, `at(x, {indices[0]}, place)` or the like."
                message = f"`{name}` has a value for each `{indices[0]}`."
                self.checker.problems.error("wrong-type", definition.position, message, hint)
            output = value_or_label_output(definition, value)
            found[name] = replace(output, tally=algebra.apply("tables.single", output.tally, error))
        for name, (definition, columns, kept) in self.tables.items():
            used = arrays.quantities.indices(kept, *(it.expression for it in columns.values()))
            meanings = {key: it.meaning for key, it in arrays.indices.items() if key in used}
            named = [part for key, it in columns.items() for part in (Text(key), it.expression)]
            tally = algebra.apply("workspace.table", Text(" ".join(meanings)), kept, *named)
            found[name] = Output(
                definition, "table", tally, columns=meanings | {k: it.meaning for k, it in columns.items()}
            )
        order = self.checker.document.mapping("outputs").values
        self.checker.model.outputs |= {name: found[name] for name in order if name in found}
