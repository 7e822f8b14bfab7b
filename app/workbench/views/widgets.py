"""Small parts that several views use. Whatever comes from a spec or a file goes through `ui.label` or Markup."""

import re
from collections.abc import Callable, Iterable
from pathlib import PurePath
from typing import Any

from markupsafe import Markup
from nicegui import ui

from lifespec.base.errors import Problem
from lifespec.engine.base.wording import capitalised


def markup(content: Markup, tag: str = "div") -> ui.html:
    """Markup has escaped all text that was put into it."""
    return ui.html(str(content), sanitize=False, tag=tag)


def prose_markup(text: str) -> Markup:
    """Text in which `names` stand between backticks."""
    parts = enumerate(re.split("`([^`]+)`", text))
    return Markup().join(Markup("<code>{}</code>").format(it) if at % 2 else it for at, it in parts)


def prose(text: str) -> ui.html:
    return markup(prose_markup(text))


def button(text: str, on_click: Callable[..., Any], icon: str | None = None, *, is_main: bool = False) -> ui.button:
    return ui.button(text, on_click=on_click, icon=icon).props(f"no-caps {'unelevated' if is_main else 'flat'}")


def icon_button(icon: str, label: str, on_click: Callable[..., Any]) -> ui.button:
    made = ui.button(on_click=on_click, icon=icon).props("flat dense round size=sm").classes("icon-button")
    made.props["aria-label"] = made.props["title"] = label
    return made


def set_class(element: ui.element, name: str, is_on: bool) -> None:
    element.classes(add=name) if is_on else element.classes(remove=name)


def give_focus(element: ui.element) -> None:
    element.client.run_javascript(f"getHtmlElement({element.id})?.focus()")


def table_markup(header: list[str], rows: list[list[str]], keys: int = 0) -> Markup:
    """The first `keys` cells of a row name it."""

    def row(cells: list[str], headers: int) -> Markup:
        tags = (Markup("<th>{}</th>" if at < headers else "<td>{}</td>").format(it) for at, it in enumerate(cells))
        return Markup("<tr>{}</tr>").format(Markup().join(tags))

    body = Markup().join(row(it, keys) for it in rows)
    return Markup("<table><thead>{}</thead><tbody>{}</tbody></table>").format(row(header, len(header)), body)


def _cure(problem: Problem) -> str:
    """A page has no command line, so a cure that is an option names the tab that does the same."""
    if "--input" in problem.hint or "--data" in problem.hint:
        return f"Give the file in the tab Data. On the command line: {problem.hint}"
    return re.sub(r'--set (\w+)="([^"]*)"', r"in the tab Values, set `\1` to `\2`.", problem.hint)


def sentences(problem: Problem) -> str:
    """The readers of data word their messages to follow a file's name."""
    message = problem.message if problem.message.endswith((".", "?")) else f"{capitalised(problem.message)}."
    return f"{message} {_cure(problem)}"


def problem_line(problem: Problem) -> ui.element:
    with ui.element().classes(f"problem {problem.severity}") as line:
        prose(sentences(problem))
        place = ":".join(str(it) for it in (PurePath(problem.file).name, problem.line) if it)
        ui.label(f"{place} [{problem.code}]").classes("place")
    return line


def show_problems(problems: Iterable[Problem]) -> None:
    """For a fault that has no place of its own on the page."""
    for problem in list(problems)[:3]:
        ui.notify(sentences(problem), type="negative", multi_line=True, close_button="Close")
