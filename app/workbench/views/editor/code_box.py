"""The server's end of what every code editor has: completion, and problems that are underlined.

These editors are built on the CodeMirror that NiceGUI brings. Its element `ui.codemirror` will not do: it cannot tell
which text a keystroke was typed into, and so garbles one that crosses a change from the server.
"""

from collections.abc import Awaitable, Callable, Iterable
from dataclasses import astuple
from typing import Any

from nicegui import ui
from nicegui.events import GenericEventArguments

from lifespec.base.errors import Error
from lifespec.workbench.questions.completions import Choice
from lifespec.workbench.questions.formulas import Mark
from lifespec.workbench.state.shared_text import browser_offsets
from lifespec.workbench.views.widgets import sentences

MOST_MARKS = 200


class CodeBox(ui.element, dependencies=["lifespec_code.js"]):
    def __init__(self, label: str, complete: Callable[[Any], Awaitable[list[Choice]]]) -> None:
        super().__init__()
        self.props["label"] = label
        self._complete = complete
        self.classes("code-box").on("complete", self._offer)

    async def _offer(self, event: GenericEventArguments) -> None:
        number, place = event.args
        try:
            choices = await self._complete(place)
        except Error:
            # Whatever is wrong with the model is shown as a problem.
            choices = []
        self.call("offer", number, [astuple(it) for it in choices])

    def call(self, method: str, *arguments: object) -> None:
        if not self.is_deleted:
            self.run_method(method, *arguments)


def underlines(text: str, marks: Iterable[Mark]) -> list[dict[str, object]]:
    """As the browser takes them, errors first."""
    shown = sorted(marks, key=lambda it: it.problem.severity != "error")[:MOST_MARKS]
    offset = browser_offsets(text)
    return [
        {
            "from": offset(it.start),
            "to": offset(it.end),
            "severity": it.problem.severity,
            "text": sentences(it.problem),
        }
        for it in shown
    ]
