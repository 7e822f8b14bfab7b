"""The tab Model."""

from contextlib import suppress

from markupsafe import Markup
from nicegui import ui

from lifespec.base.errors import Error
from lifespec.workbench.drafts.version import Version
from lifespec.workbench.editing.entries import Address
from lifespec.workbench.questions.model.cards import Section, Unchecked, sections, unchecked_formulas
from lifespec.workbench.state.latest import Latest
from lifespec.workbench.views.model.card import CardView
from lifespec.workbench.views.model.following import age_notice, doubted, follow_with_marks
from lifespec.workbench.views.page import Page
from lifespec.workbench.views.widgets import markup

TAB = "Model"


def build(page: Page) -> None:
    _Definitions(page)


class _Definitions:
    def __init__(self, page: Page) -> None:
        self._page, self._bench = page, page.bench
        self._sections: list[Section] = []
        self._cards: dict[str, CardView] = {}
        self._headings: dict[str, ui.html] = {}
        self._unchecked: dict[Address, Unchecked] = {}
        # The version that is shown.
        self._version: Version | None = None
        with ui.element().classes("model-tools"):
            with ui.element().classes("bar"):
                self._search = ui.input(placeholder="Search names, formulas and sources", on_change=self._filter)
                self._search.props('dense outlined clearable debounce=150 aria-label="Search the model"')
                with self._search.add_slot("prepend"):
                    ui.icon("search", size="18px")
                self._contents = ui.select([], on_change=self._go_to_section)
                self._contents.props('dense outlined options-dense display-value="Go to" aria-label="Go to a section"')
            age_notice(page)
        self._nothing = (
            ui.label("Nothing fits. Parameters are in the tab Values.").classes("small").props("role=status")
        )
        self._nothing.visible = False
        self._list = ui.element().classes("audited definitions")
        follow_with_marks(page, TAB, self._refresh)
        self._look_at_errors = Latest(self._show_unchecked)
        self._bench.on_check.subscribe(lambda: self._look_at_errors())
        page.on_tab.subscribe(lambda: self._look_at_errors())

    async def _refresh(self, version: Version) -> None:
        self._sections = await self._bench.ask(
            version, sections, self._bench.saved, await doubted(self._bench, version)
        )
        self._version = version
        if not self._bench.has_errors:
            self._unchecked = {}
        self._show()
        self._filter()
        self._look_at_errors()

    async def _show_unchecked(self) -> None:
        """While there are errors, the cards are those of an older version, but a formula is shown as it now is."""
        if self._list.is_deleted or not self._page.is_shown(TAB):
            return
        found: dict[Address, Unchecked] = {}
        if self._bench.has_errors:
            shown = {row.address: row.text for it in self._cards.values() for row in it.card.rows if row.address}
            # If the YAML cannot even be read, the notice at the top says so.
            with suppress(Error):
                found = await self._bench.ask(self._bench.edited, unchecked_formulas, shown)
        elif self._version != self._bench.sound:
            return
        if found != self._unchecked:
            self._unchecked = found
            self._show()

    def _show(self) -> None:
        order: list[ui.element] = []
        with self._list:
            for section in self._sections:
                if section.title not in self._headings:
                    self._headings[section.title] = (
                        markup(Markup("{}").format(section.title), "h3").classes("heading").props("tabindex=-1")
                    )
                order.append(self._headings[section.title])
                for card in section.cards:
                    if card.key not in self._cards:
                        self._cards[card.key] = CardView(self._page, card, self._sharers)
                    self._cards[card.key].show(card, self._unchecked)
                    order.append(self._cards[card.key])
        for gone in set(self._list.default_slot.children) - set(order):
            gone.delete()
        self._cards = {key: it for key, it in self._cards.items() if not it.is_deleted}
        self._headings = {title: it for title, it in self._headings.items() if not it.is_deleted}
        for at, element in enumerate(order):
            if self._list.default_slot.children[at] is not element:
                element.move(target_index=at)
        if (titles := [it.title for it in self._sections]) != self._contents.options:
            self._contents.set_options(titles)

    def _sharers(self, address: Address) -> list[str]:
        cards = (it.card for it in self._cards.values())
        return [it.title for it in cards if any(row.origin == address for row in it.rows)]

    def _filter(self) -> None:
        words = (self._search.value or "").casefold().split()
        for section in self._sections:
            for card in section.cards:
                view = self._cards[card.key]
                view.visible = view.is_open or all(it in card.words for it in words)
            self._headings[section.title].visible = any(self._cards[it.key].visible for it in section.cards)
        self._nothing.visible = bool(words) and not any(it.visible for it in self._headings.values())

    def _go_to_section(self) -> None:
        if heading := self._headings.get(self._contents.value):
            self._contents.value = None
            if not heading.visible:
                self._search.value = ""
            heading.client.run_javascript(f"revealElement({heading.id})")
