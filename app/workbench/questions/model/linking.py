"""The audit's view and macros, with links that trace a definition or open its form."""

from collections.abc import Callable
from functools import cache, cached_property
from html import escape
from importlib import resources
from typing import Any

import jinja2
from markupsafe import Markup

from lifespec.codegen.base import roles
from lifespec.codegen.base.kept import Kept
from lifespec.codegen.formulas.typesetting import MathML, Typesetter
from lifespec.codegen.model.model import Definition, Generated
from lifespec.codegen.model.outline import Diagram
from lifespec.codegen.pipeline import Checked
from lifespec.codegen.symbolic.evaluate import show_value
from lifespec.reports.audit.page import environment, template_names
from lifespec.reports.audit.view import View
from lifespec.spec.checking import constant_value
from lifespec.spec.kept_modules import module_key
from lifespec.workbench.editing.bibtex import REFERENCE

# A moved slider leaves the module as it was.
_GENERATED = Kept[Generated](4)


class _TracingMathML(MathML):
    def name(self, text: str) -> str:
        key, symbol = self.anchor(text), Typesetter.name(self, text)
        if key is None:
            return symbol
        return f'<mrow data-trace="{escape(key)}" tabindex="0" role="link" aria-label="{escape(text)}">{symbol}</mrow>'


class LinkedView(View):
    def __init__(self, checked: Checked) -> None:
        super().__init__(checked, checked.with_causes_linked())

    @cached_property
    def generated(self) -> Generated:
        key = module_key(self.checked, self.checked.values)
        if (found := _GENERATED.get(key)) is None:
            _GENERATED.put(key, found := super().generated, 1)
        return found

    @cached_property
    def parts(self) -> Any:
        """The macros of `parts.html.j2`."""
        return _environment().get_template("parts.html.j2").make_module(template_names(self))

    def to_definition(self, key: str) -> Markup:
        return Markup('href="#" data-trace="{}"').format(key)

    def to_reference(self, key: str) -> Markup:
        return self.to_definition(REFERENCE + key)

    def from_arrow(self, key: str) -> Markup:
        return Markup('href="#" data-edit="{}"').format(key)

    def from_node(self, diagram: Diagram, name: str) -> Markup:
        return self.from_arrow(diagram.keys[name]) if name in diagram.keys else Markup()

    def typesetter(self, key_of: Callable[[str], str | None]) -> MathML:
        return _TracingMathML(key_of)

    def title_of(self, definition: Definition) -> str:
        if definition.role == roles.MODEL:
            return self.model.name
        return definition.title.removeprefix(definition.role.prefix)

    def amount(self, definition: Definition) -> str:
        return amount(self.checked, definition)


def amount(checked: Checked, definition: Definition) -> str:
    """A constant's value with its unit. Empty for anything else."""
    if definition.key in checked.model.arrays:
        return checked.checker.values.show(definition.key)
    value, unit = constant_value(checked, definition.key), definition.unit_text
    if value is None or isinstance(value, str):
        return value or ""
    return f"{show_value(value)} {'' if unit == '1' else unit}".strip()


@cache
def _environment() -> jinja2.Environment:
    return environment().overlay(loader=jinja2.FileSystemLoader(str(resources.files(__package__) / "templates")))
