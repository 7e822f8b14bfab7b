"""The page that offers models to open."""

from collections.abc import Awaitable, Callable
from functools import partial
from pathlib import Path

from nicegui import ui

from lifespec.base.errors import Error
from lifespec.codegen.base.kind_names import KINDS
from lifespec.spec import gallery, starting
from lifespec.spec.gallery import Heading
from lifespec.workbench.drafts.copying import copy_of
from lifespec.workbench.drafts.version import Version
from lifespec.workbench.views.widgets import button, problem_line


def build(folder: Path, open_model: Callable[[Path], Awaitable[None]]) -> None:
    with ui.element("header").classes("top"):
        ui.label("lifespec").classes("brand")
        ui.label("Open a model").classes("model-name")
    with ui.element("main").classes("start"):
        if own := gallery.in_folder(folder):
            _section("In this folder", str(folder), own, lambda it: open_model(it.path))
        remark = "Change them freely. The first save makes a copy of your own."
        _section("Models that come with lifespec", remark, gallery.shipped(), lambda it: open_model(it.path))
        starters = [gallery.heading(starting.starter(it)) for it in KINDS]
        remark = "Each is a small model that already runs."
        _section("Start a new model", remark, starters, partial(_start, folder, open_model), are_starters=True)


def _section(
    title: str, remark: str, headings: list[Heading], choose: Callable[[Heading], object], *, are_starters: bool = False
) -> None:
    with ui.element("section"):
        with ui.element().classes("bar"):
            with ui.element("h2"):
                ui.label(title)
            ui.label(remark).classes("small")
        with ui.element().classes("cards"):
            for heading in headings:
                with ui.element("button").classes("model-card").on("click", partial(choose, heading)):
                    with ui.element().classes("bar"):
                        ui.label(f"New: {heading.kind}" if are_starters else heading.name).classes("card-name")
                        if heading.kind and not are_starters:
                            ui.label(heading.kind).classes("badge")
                    ui.label(heading.title)


def _start(folder: Path, open_model: Callable[[Path], Awaitable[None]], starter: Heading) -> None:
    async def make() -> None:
        name = (field.value or "").strip()
        try:
            main = copy_of(Version(starter.path, ()), folder, name)
        except Error as error:
            with problems.clear():
                problem_line(error.problems[0])
        else:
            await open_model(main)

    with ui.context.client.content, ui.dialog(value=True) as dialog, ui.card().classes("start-dialog"):
        with ui.element("h2"):
            ui.label(f"A new model of kind {starter.kind}")
        hint = "A folder of this name is made in the current one."
        field = ui.input("Name").props(f'autofocus outlined dense hint="{hint}"').on("keydown.enter", make)
        problems = ui.element()
        with ui.element().classes("bar"):
            ui.space()
            button("Cancel", dialog.close)
            button("Make it", make, is_main=True)
    dialog.on("hide", dialog.delete)
