"""Fills in the audit page."""

import base64
import hashlib
import re
from collections.abc import Sequence
from functools import cache
from importlib import metadata, resources
from pathlib import PureWindowsPath
from typing import TYPE_CHECKING, Any

import jinja2
from markupsafe import Markup

from lifespec.codegen.base import roles
from lifespec.codegen.base.roles import Trait
from lifespec.codegen.formulas.typesetting import UNIT_EXPONENT
from lifespec.codegen.model import provenance
from lifespec.codegen.pipeline import Checked
from lifespec.reports.audit.diagrams import lay_out
from lifespec.reports.audit.life_cycles import lay_out_cycle
from lifespec.reports.audit.view import View, doi_address, web_address
from lifespec.reports.shared import findings, variants, worked_constants
from lifespec.spec.checking import visible_problems

if TYPE_CHECKING:
    from lifespec.reports.audit.run_report import RunReport

_TEMPLATES = resources.files("lifespec.reports.audit") / "templates"


def _alternate(pattern: str, text: str, tag: str) -> Markup:
    """Puts what the pattern's group matches inside a tag. All of it stays text."""
    parts = re.split(pattern, text)
    return Markup().join(
        Markup("<{0}>{1}</{0}>").format(tag, it) if index % 2 else it for index, it in enumerate(parts)
    )


@cache
def environment() -> jinja2.Environment:
    made = jinja2.Environment(
        loader=jinja2.FileSystemLoader(str(_TEMPLATES)),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    made.filters |= {
        "prose": lambda text: _alternate(r"`([^`]+)`", text, "code"),
        "unit": lambda text: _alternate(UNIT_EXPONENT.pattern, text, "sup"),
        "file_name": lambda path: PureWindowsPath(path).name,
        "web_address": web_address,
        "doi_address": doi_address,
    }
    return made


def template_names(view: View, run: "RunReport | None" = None) -> dict[str, Any]:
    """What every template may use. The macros are under `show`."""
    shared = {
        "view": view,
        "checked": view.checked,
        "model": view.model,
        "definitions": view.definitions,
        "provenance": provenance,
        "working": worked_constants,
        "findings": findings,
        "run": run,
        "roles": roles,
        "Trait": Trait,
    }
    # Macros are imported without context, so they are made afresh around this model.
    return shared | {"show": environment().get_template("macros.html.j2").make_module(shared)}


def render_page(
    checked: Checked, settings: dict[str, str], run: "RunReport | None" = None, notices: Sequence[str] = ()
) -> str:
    """`notices` stand under the title."""
    view = View(checked)
    drawn = [*(run.diagrams if run else []), *view.outline.diagrams]
    style, script = ((_TEMPLATES / name).read_text(encoding="utf-8") for name in ("page.css", "page.js"))
    template = environment().get_template("page.html.j2")
    declared = checked.written.root.mapping("variants").values
    return template.render(
        **template_names(view, run),
        notices=notices,
        settings=settings,
        sections=view.sections(),
        diagrams=[lay_out(it) for it in drawn if not it.is_life_cycle],
        cycles=[lay_out_cycle(it) for it in drawn if it.is_life_cycle],
        variants={name: variants.differences(checked, name) for name in declared},
        warnings=visible_problems(checked.problems),
        version=metadata.version("lifespec"),
        style=Markup(style),
        script=Markup(script),
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    )
