"""One definition in the tab Model, and the editing of its formulas in place."""

from collections.abc import Callable, Mapping

from markupsafe import Markup
from nicegui import ui

from lifespec.base.errors import Error
from lifespec.workbench.editing.entries import Address
from lifespec.workbench.editing.meanings import restate
from lifespec.workbench.questions.model.cards import Card, Row, Unchecked
from lifespec.workbench.questions.problems import findings
from lifespec.workbench.views.editor import FormulaField
from lifespec.workbench.views.model.pieces import on_press, text_button
from lifespec.workbench.views.page import Page
from lifespec.workbench.views.sources import ask_source
from lifespec.workbench.views.widgets import markup, problem_line, prose, prose_markup, sentences, set_class

_ROW = Markup(
    '<div class="said-row"><span class="label">{}</span><div class="said" style="--depth: {}">{}</div>{}</div>'
)
_PENCIL = Markup(
    '<button class="pencil material-icons" data-formula="{}" title="Edit here" aria-label="Edit {}">edit</button>'
)


class CardView(ui.element):
    """`sharers` gives the titles of all definitions that have the formula that is written at an address."""

    def __init__(self, page: Page, card: Card, sharers: Callable[[Address], list[str]]) -> None:
        super().__init__("article")
        self.classes("definition keeps-focus").props["tabindex"] = "-1"
        self.card, self._page, self._sharers = card, page, sharers
        self._unchecked: Mapping[Address, Unchecked] = {}
        # While a formula is being edited: its address, its field, and the parts of the card that come after it.
        self._open: tuple[Address, ui.element, ui.html] | None = None
        with self:
            self._before = markup(Markup())
        on_press(self, "data-formula", self._edit)

    @property
    def is_open(self) -> bool:
        return self._open is not None

    def show(self, card: Card, unchecked: Mapping[Address, Unchecked]) -> None:
        self.card, self._unchecked = card, unchecked
        set_class(self, "is-changed", card.is_changed)
        set_class(self, "is-part", card.is_part)
        rows = [self._row(at, it) for at, it in enumerate(card.rows)]
        if self._open:
            address, _, after = self._open
            at = next((at for at, it in enumerate(card.rows) if it.address == address), len(rows))
            self._before.content = str(Markup().join([card.head, *rows[:at]]))
            after.content = str(Markup().join([*rows[at + 1 :], card.foot]))
        else:
            self._before.content = str(Markup().join([card.head, *rows, card.foot]))

    def _row(self, at: int, row: Row) -> Markup:
        content = row.content
        if newer := self._unchecked.get(row.address):
            content = Markup('<code class="unchecked">{}</code>').format(newer.text)
            for it in newer.problems:
                content += Markup('<div class="problem error">{}</div>').format(prose_markup(sentences(it)))
        pencil = _PENCIL.format(at, f"{self.card.title}: {row.label or 'formula'}") if row.address else ""
        return _ROW.format(row.label, row.depth, content, pencil)

    def _text_at(self, address: Address) -> str | None:
        newer = self._unchecked.get(address)
        return newer.text if newer else next((it.text for it in self.card.rows if it.address == address), None)

    def _edit(self, at: int) -> None:
        if self._open or at >= len(self.card.rows):
            return
        row = self.card.rows[at]
        begun = self._text_at(row.address)

        async def commit(*_: object) -> None:
            nonlocal begun
            faults.clear()
            if begun != (begun := self._text_at(row.address)) or begun is None:
                now = (
                    "removed. Cancel to see it."
                    if begun is None
                    else f"changed to `{begun}`. Apply again to replace that."
                )
                with faults:
                    prose(f"Meanwhile, this formula was {now}").classes("problem")
                return
            try:
                await self._commit(row.address, field.value.strip(), begun.strip())
            except Error as error:
                if not faults.is_deleted:
                    with faults:
                        for problem in error.problems[:3]:
                            problem_line(problem)

        with self:
            with ui.element().classes("said-row editing").props(f"data-formula={at}") as holder:
                ui.label(row.label).classes("label")
                with ui.element():
                    field = FormulaField(
                        self._page,
                        row.address,
                        (begun or "").strip(),
                        commit,
                        self._close,
                        label=f"Formula of {self.card.title}",
                    )
                    field.focus()
                    faults = ui.element().props("role=alert")
                    if note := self._sharing(row):
                        prose(note).classes("small")
                    with ui.element().classes("bar"):
                        text_button("Apply", commit)
                        text_button("Cancel", self._close)
            self._open = row.address, holder, markup(Markup())
        self.classes("is-open")
        self.show(self.card, self._unchecked)

    def _sharing(self, row: Row) -> str:
        """Which other definitions a change would reach, or leave behind."""
        others = ", ".join(f"`{it}`" for it in self._sharers(row.origin) if row.origin and it != self.card.title)
        if row.origin in ((), row.address):
            return others and f"A change also applies to {others}."
        parent = next(it for it, own in zip(row.origin, row.address, strict=False) if it != own)
        kept = others and f", and not to {others}. To change it for all, use the YAML"
        return f"This comes from `{parent}`. A change applies here alone{kept}."

    def _close(self) -> None:
        if self._open:
            (_, holder, after), self._open = self._open, None
            holder.delete()
            after.delete()
            self.classes(remove="is-open")
            self.show(self.card, self._unchecked)

    async def _commit(self, address: Address, text: str, old_text: str) -> None:
        bench = self._page.bench
        # The field is gone before the work is done.
        with self.client.layout:
            if text != old_text:
                await bench.apply(f"Change {self.card.title}", restate, address, text, bench.saved)
            self._close()
            version = bench.edited
            # The source of a formula with errors is asked for when that is mended.
            if text != old_text and all(it.problem.severity != "error" for it in await bench.ask(version, findings)):
                wanted = [it for it in await bench.sources_wanted(version) if address[: len(it.address)] == it.address]
                if wanted:
                    await ask_source(self._page, max(wanted, key=lambda it: len(it.address)))
