"""What the tabs that show the last sound version have in common."""

from collections.abc import Awaitable, Callable, Sequence

from markupsafe import Markup
from nicegui import ui

from lifespec.workbench.drafts.version import Version
from lifespec.workbench.state.bench import Bench
from lifespec.workbench.views.page import Page
from lifespec.workbench.views.widgets import markup


def follow_with_marks(page: Page, tab: str, refresh: Callable[[Version], Awaitable[None]]) -> Callable[[], None]:
    """As `page.follow`. Saving, or vouching for a source, changes no text but does change what is marked."""
    bench, outdate = page.bench, page.follow(tab, refresh)
    seen = bench.saved, set(bench.vouched)

    def look() -> None:
        nonlocal seen
        if seen != (seen := (bench.saved, set(bench.vouched))):
            outdate()

    bench.on_check.subscribe(look)
    return outdate


async def doubted(bench: Bench, version: Version) -> frozenset[str]:
    """The definitions whose source was given for what they meant when they were saved."""
    return frozenset(it.key for it in await bench.sources_wanted(version) if it.is_still_cited)


def age_notice(page: Page) -> None:
    """Says so while what is shown is not the edited model."""
    bench, notice = page.bench, ui.label().classes("age-notice").props("role=status")

    def update() -> None:
        if bench.sound:
            notice.text = "This is the model as it last passed its check." * bench.has_errors
        else:
            notice.text = "Mend the errors to see the model here." if bench.has_errors else "Checking the model…"

    bench.on_check.subscribe(update)
    update()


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
