"""The card of one input: what it expects, what is in use, and how that was read."""

from collections.abc import Callable
from functools import partial

from markupsafe import Markup
from nicegui import ui

from lifespec.base.errors import Error, Problem
from lifespec.engine.base.wording import capitalised, some_of
from lifespec.workbench.drafts.dropped_files import in_use
from lifespec.workbench.questions.data.cards import Card, ExpectedColumn
from lifespec.workbench.questions.data.previews import Picture, Preview, preview
from lifespec.workbench.views.data.charts import options_of
from lifespec.workbench.views.data.drop_area import DropArea, Files
from lifespec.workbench.views.page import Page
from lifespec.workbench.views.widgets import (
    button,
    give_focus,
    markup,
    problem_line,
    prose_markup,
    show_problems,
    table_markup,
)


def _names(names: tuple[str, ...], word: str) -> Markup:
    return Markup(f"{word} ").join(Markup("<code>{}</code>").format(it) for it in names)


def _badge(word: str, text: str = "") -> Markup:
    return Markup('<span class="badge" data-word="{}">{}</span> ').format(word, text or word)


def _trace(key: str, content: Markup | str) -> Markup:
    return Markup('<button class="link" data-trace="{}">{}</button>').format(key, content)


def _column(column: ExpectedColumn) -> Markup:
    said = "key; " * column.is_key + column.holds + "; optional" * column.is_optional
    also = Markup(' <span class="small">or named {}</span>').format(_names(column.also, ",")) if column.also else ""
    return Markup("<tr><td><code>{}</code></td><td>{}{}</td></tr>").format(column.name, said, also)


def _expected(card: Card, is_own: bool) -> list[tuple[str, Markup]]:
    columns = Markup('<table class="input-columns">{}</table>').format(Markup().join(map(_column, card.columns)))
    source = _badge(card.status) if card.status == "unsourced" else prose_markup(card.source)
    if is_own and card.can_fetch:
        source += Markup(' <span class="small">for the published file, not for yours</span>')
    return [
        ("Expects", prose_markup(card.form)),
        ("Columns", columns if card.columns else Markup()),
        ("File", _names(card.file_names, " or")),
        ("Needs", _names(card.needs, ",")),
        ("Or give", _names(card.alternatives, " or")),
        ("Source", source),
    ]


def _in_use(card: Card, seen: Preview | None, is_unreadable: bool, is_dropped: bool) -> Markup:
    if card.needed_by and not card.files:
        return _badge("missing") + _names(card.needed_by, " and") + " cannot be used without it."
    if card.stand_in:
        return _badge("stand-in") + prose_markup(f"{card.stand_in_source} ") + _trace(card.stand_in, "Trace it")
    if not card.files:
        if card.problems:
            return _badge("missing") + "The model cannot run until this is put right."
        if card.given_alternatives:
            return _badge("nothing") + _names(card.given_alternatives, " and") + " takes its place."
        return _badge("nothing") + "The model runs without it."
    badge = _badge("unreadable") if is_unreadable else _badge("reading…")
    if seen:
        badge = _badge("published", "published file") if seen.is_published else _badge("own", "your own")
    names, folder = some_of((it.name for it in card.files), 4), card.files[0].parent
    where = "dropped here" if is_dropped else f"in {folder}"
    return badge + Markup('<code>{}</code> <span class="small">{}</span>').format(names, where)


def _table(name: str, picture: Picture) -> Markup:
    region = Markup('<div class="input-values" tabindex="0" role="region" aria-label="The values of {}">{}</div>')
    return region.format(name, table_markup(picture.header, picture.rows, picture.keys))


class CardView:
    """Its controls are made once, so that the focus stays on them when the data change."""

    def __init__(self, page: Page, card: Card, *, is_open: bool) -> None:
        self._bench, self.card, self.is_open = page.bench, card, is_open
        self._seen: Preview | None = None
        self._unread: tuple[Problem, ...] = ()
        self._part = ""
        self._drawn: Picture | None = None
        self._listed: tuple[Problem, ...] = ()
        with DropArea(card.name, self._take) as self.area:
            with ui.element().classes("bar"):
                name = Markup('<span class="name">{}</span>').format(card.name)
                markup(_trace(card.name, name), "h3").classes("input-name")
                ui.space()
                self._choose = self.area.choose_button("", f"Choose a file for {card.name}")
            self._description = markup(Markup()).classes("small")
            self._facts = markup(Markup(), "dl").classes("input-facts")
            with ui.element().classes("input-reading"):
                self._problems = ui.element().props("role=status")
                with ui.element().classes("bar"):
                    self._toggle = button("Table and plot", self._switch).props("dense")
                    ui.space()
                    self._back = button("", partial(self._leave, self._bench.own.go_back), "undo").props("dense")
                    self._forget = button("", partial(self._leave, self._bench.own.forget)).props("dense")
                self._parts = ui.select([], label="Show", on_change=self._show_part).classes("input-parts")
                self._parts.props("dense outlined options-dense")
                self._picture = ui.element()

    @property
    def is_read(self) -> bool:
        return self._seen is not None

    def show(self, card: Card) -> None:
        if (card.files, card.has_values) != (self.card.files, self.card.has_values):
            self._seen, self._unread = None, ()
        self.card = card
        self._draw()

    async def read(self) -> None:
        bench = self._bench
        # A file may have warnings, but a stand-in is worked out only to be looked at.
        if bench.sound and (self.card.files or (self.card.has_values and self.is_open)):
            files = self.card.files
            try:
                seen = await bench.own.read(bench.sound, preview, bench.data, bench.inputs, self.card.name, self._part)
                unread: tuple[Problem, ...] = ()
            except Error as error:
                seen, unread = None, error.problems
            if files == self.card.files and not self.area.is_deleted:
                self._seen, self._unread = seen, unread
                self._draw()

    async def _take(self, files: Files) -> None:
        assert self._bench.sound
        await self._bench.own.take(self._bench.sound, files, self.card.name)
        self.is_open = True

    def _leave(self, change: Callable[[str], None]) -> None:
        try:
            change(self.card.name)
        except Error as error:
            show_problems(error.problems)
        self.area.refusal.clear()
        # The button that was pressed may be about to go.
        give_focus(self._choose)

    async def _switch(self) -> None:
        self.is_open = not self.is_open
        self._draw()
        if not self.card.files:
            await self.read()

    async def _show_part(self) -> None:
        if self._seen and self._parts.value and self._parts.value != self._seen.picture.part:
            self._part = self._parts.value
            await self.read()

    def _draw(self) -> None:
        card, seen = self.card, self._seen
        is_dropped = card.name in self._bench.inputs
        facts = _expected(card, is_own=seen is not None and bool(card.files) and not seen.is_published)
        facts += [("In use", _in_use(card, seen, bool(self._unread), is_dropped))]
        if card.files and card.given_alternatives:
            beside = _names(card.given_alternatives, " and")
            facts.append(("Beside", beside + " is given too. The model's formulas decide which counts."))
        if seen:
            facts.append(("Read as", prose_markup(seen.remark)))
            facts.append(("Units", prose_markup(". ".join(map(capitalised, seen.conversions)))))
        self._facts.content = Markup().join(Markup("<dt>{}</dt><dd>{}</dd>").format(*it) for it in facts if it[1])
        self._description.content = prose_markup(card.description)
        self._choose.text = "Choose files" if card.takes_several else "Choose a file"
        self.area.chooser.props["multiple"] = card.takes_several
        if (problems := (*card.problems, *self._unread, *(seen.warnings if seen else ()))) != self._listed:
            self._listed = problems
            with self._problems.clear():
                for problem in problems:
                    problem_line(problem)
        self._draw_ways_back(is_dropped)
        self._draw_picture(seen.picture if seen and self.is_open else None)

    def _draw_ways_back(self, is_dropped: bool) -> None:
        own, card = self._bench.own, self.card
        now, before = in_use(own.choices), in_use(own.before(card.name))
        earlier = next((it for name, it in before.items() if now.get(name) != it), None)
        self._back.visible, self._forget.visible = is_dropped, is_dropped and card.name in before
        removal = f"Back to {card.beneath}" if card.beneath else "Remove"
        self._back.text, self._forget.text = f"Back to {earlier.label}" if earlier else removal, removal

    def _draw_picture(self, picture: Picture | None) -> None:
        self._toggle.visible = self.card.has_values and not self._unread
        self._toggle.icon = "expand_more" if self.is_open else "chevron_right"
        self._toggle.props["aria-expanded"] = str(self.is_open).lower()
        self._parts.visible = picture is not None and len(picture.parts) > 1
        if picture == self._drawn:
            return
        self._drawn = picture
        with self._picture.clear():
            if picture is None:
                return
            self._parts.set_options(list(picture.parts), value=picture.part or None)
            if plot := picture.plot:
                chart = ui.echart(options_of(plot), renderer="svg").classes("input-plot").props("role=img")
                chart.props["aria-label"] = f"A plot of {plot.y} against {plot.x}"
                ui.label(plot.note).classes("small")
            markup(_table(self.card.name, picture))
            ui.label(f"{picture.extent}, as the model gets them.").classes("small")
