"""The tab Values: every parameter with its field and slider, and the constants that follow from them."""

from dataclasses import asdict
from typing import Any

from nicegui import ui

from lifespec.base.errors import Error
from lifespec.workbench.drafts.version import Version
from lifespec.workbench.editing.parameters import reset_value, set_value
from lifespec.workbench.questions.sources import Wanted
from lifespec.workbench.questions.values import value_sheet
from lifespec.workbench.state.latest import Latest
from lifespec.workbench.views.page import Page
from lifespec.workbench.views.sources import ask_source
from lifespec.workbench.views.widgets import sentences

TAB = "Values"


def build(page: Page) -> None:
    _Values(page)


class _Values(ui.element, component="values.js"):
    """The browser holds the rows and searches them. It is sent only what differs from what it has."""

    def __init__(self, page: Page) -> None:
        super().__init__()
        self._page, self._bench = page, page.bench
        self._sent: dict[str, Any] = {}
        self._rows: dict[str, dict[str, Any]] = {}
        self._wanted: dict[str, Wanted] = {}
        # The edited and the saved version that are on show, and how many citations had been vouched for.
        self._shown: tuple[Version, Version, int] | None = None
        # By key: the last text that waits to be applied, None to reset, with its gesture; and the last that was.
        self._waiting: dict[str, tuple[str | None, str]] = {}
        self._applied: dict[str, str | None] = {}
        self._work = Latest(self._apply)
        self.on("set", lambda it: self._set(*it.args))
        self.on("sweep", lambda it: page.sweep.emit(it.args))
        self.on("source", lambda it: self._ask_source(it.args))
        self.on("variant", lambda it: self._choose_variant(it.args))
        self._outdate = page.follow(TAB, self._refresh)
        self._bench.on_check.subscribe(self._on_check)
        self._on_check()

    def _send(self, **state: Any) -> None:
        if news := {name: it for name, it in state.items() if self._sent.get(name) != it}:
            self._sent |= news
            self.run_method("show", news)

    def _on_check(self) -> None:
        self._send(hasErrors=self._bench.has_errors, variant=self._bench.variant or "")
        self._outdate()

    async def _refresh(self, version: Version) -> None:
        bench = self._bench
        if (shown := (version, bench.saved, len(bench.vouched))) != self._shown:
            sheet = await bench.ask(version, value_sheet, bench.saved)
            self._wanted = {it.key: it for it in await bench.sources_wanted(version)}
            rows = {key: vars(it) | {"question": self._question(key)} for key, it in sheet.rows.items()}
            changes = {
                key: {name: it for name, it in row.items() if self._rows.get(key, {}).get(name) != it}
                for key, row in rows.items()
                if row != self._rows.get(key)
            }
            self.run_method("patch", changes | dict.fromkeys(self._rows.keys() - rows.keys()))
            self._rows, self._shown = rows, shown
            groups = [asdict(it) for it in sheet.groups]
            self._send(groups=groups, variants=sheet.variants, usual=sheet.default_variant, canRun=sheet.can_run)
        self._settle()

    def _question(self, key: str) -> str:
        if (wanted := self._wanted.get(key)) is None:
            return ""
        doubt = f"Its source was given for {wanted.was}. " if wanted.is_still_cited else ""
        return f"{doubt}Where does the new value come from?"

    def _settle(self) -> None:
        """A field keeps what was put into it until the rows have caught up."""
        if self._applied and self._shown and self._shown[0] == self._bench.edited:
            self.run_method("settle", self._applied)
            self._applied = {}

    def _set(self, key: str, text: str | None, gesture: str) -> None:
        self._waiting[key] = text, gesture
        self._work()

    async def _apply(self) -> None:
        bench = self._bench
        while self._waiting:
            key = next(iter(self._waiting))
            text, gesture = self._waiting.pop(key)
            try:
                if text is None:
                    await bench.apply(f"Reset {key}", reset_value, key, bench.saved)
                else:
                    await bench.apply(f"Change {key}", set_value, key, text, bench.saved, gesture=gesture)
            except Error as error:
                self.run_method("refuse", key, text, " ".join(map(sentences, error.problems[:1])))
            else:
                self._applied[key] = text
                self._settle()

    async def _ask_source(self, key: str) -> None:
        if key in self._wanted and await ask_source(self._page, self._wanted[key]):
            self.run_method("focus", key)

    def _choose_variant(self, name: str) -> None:
        self._bench.variant = name or None
        self._bench.changed()
