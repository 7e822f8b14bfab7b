"""Markup that is replaced as the model changes, and the buttons in and beside it."""

from collections.abc import Callable, Sequence

from markupsafe import Markup
from nicegui import ui

from lifespec.workbench.views.widgets import markup


def text_button(text: str, on_click: Callable[[], object]) -> ui.html:
    return markup(Markup("{}").format(text), "button").classes("text-button").on("click", on_click, [])


def on_press(holder: ui.element, attribute: str, handler: Callable[[int], object]) -> None:
    """For the buttons within it that have a number in this attribute."""
    number = f"event.target.closest('button[{attribute}]')?.getAttribute('{attribute}')"
    script = f"(event) => {{ const number = {number}; if (number) emit(number) }}"
    holder.on("click", lambda event: handler(int(event.args)), js_handler=script)


class Pieces(ui.element):
    """Markup of which only the pieces that have changed are sent again."""

    def show(self, pieces: Sequence[Markup]) -> None:
        with self:
            while len(self.default_slot.children) < len(pieces):
                markup(Markup())
        for at, child in enumerate(self.default_slot.children):
            assert isinstance(child, ui.html)
            child.content = str(pieces[at]) if at < len(pieces) else ""
