"""What the tabs that show the last sound version have in common."""

from collections.abc import Awaitable, Callable

from nicegui import ui

from lifespec.workbench.drafts.version import Version
from lifespec.workbench.state.bench import Bench
from lifespec.workbench.views.page import Page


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
