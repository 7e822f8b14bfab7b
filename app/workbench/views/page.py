"""One browser tab on a model, and how its parts call on each other."""

from collections.abc import Awaitable, Callable
from pathlib import Path

from nicegui import Event, ui

from lifespec.base.errors import Error
from lifespec.workbench.drafts.version import Version
from lifespec.workbench.state.bench import Bench
from lifespec.workbench.state.latest import Latest
from lifespec.workbench.views.widgets import show_problems


class Page:
    def __init__(self, bench: Bench) -> None:
        self.bench = bench
        self._client = ui.context.client
        # One tab is shown in each pane. By its name, the bar of tabs that each is in.
        self.bars: dict[str, ui.tabs] = {}
        self.on_tab = Event[[]]()
        # With a definition's key: trace it, open its form, or sweep it.
        self.trace, self.edit, self.sweep = Event[str](), Event[str](), Event[str]()
        # With a file and a line: show it in the tab YAML.
        self.show_line = Event[Path, int]()
        # Opens the form for a new reference, and gives its key. The forms set this, since they use the source field.
        self.add_reference: Callable[[], Awaitable[str | None]]

    def show(self, tab: str) -> None:
        self.bars[tab].value = tab

    def is_shown(self, tab: str) -> bool:
        return bool(self.bars[tab].value == tab)

    def follow(self, tab: str, refresh: Callable[[Version], Awaitable[None]]) -> Callable[[], None]:
        """Calls `refresh` with the last sound version whenever that changes, but only while the tab is shown.

        Returns a function that asks for a refresh in any case.
        """
        holder, is_stale = ui.context.slot, True

        async def work() -> None:
            nonlocal is_stale
            if is_stale and self.bench.sound and self.is_shown(tab) and not self._client.is_deleted:
                is_stale = False
                with holder:
                    try:
                        await refresh(self.bench.sound)
                    except Error as error:
                        show_problems(error.problems)

        latest = Latest(work)

        def outdate() -> None:
            nonlocal is_stale
            is_stale = True
            latest()

        self.bench.on_sound.subscribe(outdate)
        self.on_tab.subscribe(lambda: latest())
        latest()
        return outdate
