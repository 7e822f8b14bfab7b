"""The pages, and the models that are open in them."""

import asyncio
from collections import Counter
from pathlib import Path

from fastapi import FastAPI
from nicegui import app, ui

from lifespec.workbench.drafts.reach import read_ahead
from lifespec.workbench.server.guard import Guard
from lifespec.workbench.state.bench import Bench
from lifespec.workbench.views import frame, start_page, styles

_ICON = """<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 32 32"><rect width="32" height="32" rx="7"
fill="#1a5c8f"/>
<path d="M6 24C17 24 14 8 26 8" fill="none" stroke="#fff" stroke-width="4" stroke-linecap="round"/></svg>"""


class _Benches:
    """An address names a bench by its number, so no path ever comes from the browser."""

    def __init__(self, data: Path | None) -> None:
        self.data = data
        self.all: list[Bench] = []
        self.viewers: Counter[int] = Counter()

    def number_of(self, main: Path) -> int:
        for number, bench in enumerate(self.all):
            if bench.draft.main == main.parent.resolve() / main.name:
                return number
        self.all.append(Bench(main, self.data))
        return len(self.all) - 1

    def show(self, number: int) -> None:
        """The processes of models that nobody is looking at make way. Their edits stay."""
        self.viewers[number] += 1
        ui.context.client.on_delete(lambda: self.viewers.subtract([number]))
        for other, bench in enumerate(self.all):
            if not self.viewers[other]:
                bench.close()
        self.all[number].open()
        styles.add()
        frame.build(self.all[number])

    def offer(self) -> None:
        styles.add()
        start_page.build(Path.cwd(), self._go_to)

    async def _go_to(self, main: Path) -> None:
        await asyncio.to_thread(read_ahead, main)
        ui.navigate.to(f"/model/{self.number_of(main)}")

    def close(self) -> None:
        for bench in self.all:
            bench.close()


def site(secret: str, main: Path | None, data: Path | None) -> Guard:
    benches = _Benches(data)
    if main:
        # Its processes start while the browser does.
        app.on_startup(benches.all[benches.number_of(main)].open)
    app.on_shutdown(benches.close)

    @ui.page("/")
    def first_page() -> None:
        benches.show(0) if main else benches.offer()

    @ui.page("/models")
    def models() -> None:
        benches.offer()

    @ui.page("/model/{number}")
    def model(number: int) -> None:
        benches.show(number) if 0 <= number < len(benches.all) else benches.offer()

    server = FastAPI(openapi_url=None)
    ui.run_with(
        server,
        mount_path=f"/{secret}",
        title="lifespec",
        favicon=_ICON,
        language="en-US",
        tailwind=False,
        reconnect_timeout=15,
        # Each kept message may hold a figure.
        message_history_length=50,
        gzip_middleware_factory=None,
        show_welcome_message=False,
    )
    return Guard(server, secret)
