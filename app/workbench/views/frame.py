"""The page of an open model: its header, the model on the left, and what follows from it on the right."""

from collections.abc import Callable

from nicegui import ui

from lifespec.spec import gallery
from lifespec.workbench.state.bench import Bench
from lifespec.workbench.views import forms, results, saving, values, yaml_text
from lifespec.workbench.views.data import tab as data
from lifespec.workbench.views.editor import problems
from lifespec.workbench.views.model import audit, definitions, life_cycle, tracing
from lifespec.workbench.views.page import Page

Tabs = dict[str, Callable[[Page], None]]
LEFT: Tabs = {it.TAB: it.build for it in (values, definitions, life_cycle, data, yaml_text)}
RIGHT: Tabs = {it.TAB: it.build for it in (results, tracing)}


def build(bench: Bench) -> None:
    page = Page(bench)
    with ui.element("header").classes("top"):
        ui.link("lifespec", "/models").classes("brand").props('title="Open another model"')
        _name(bench)
        ui.space()
        problems.build_status(page)
        forms.build(page)
        audit.build(page)
        saving.build(page)
    saving.build_notices(page)
    with ui.element("main").classes("panes"):
        panes = [_pane(page, tabs) for tabs in (LEFT, RIGHT)]
    problems.build_strip(page)
    for name, build_tab in (LEFT | RIGHT).items():
        with (panes[0] | panes[1])[name]:
            build_tab(page)


def _name(bench: Bench) -> None:
    """It changes when a shipped model is saved as a copy."""

    def update() -> None:
        name = gallery.name_of(bench.draft.main)
        if label.text != name:
            label.text, label.props["title"] = name, str(bench.draft.main)
            ui.page_title(f"{name} · lifespec")

    label = ui.label().classes("model-name")
    bench.on_edit.subscribe(update)
    update()


def _pane(page: Page, tabs: Tabs) -> dict[str, ui.element]:
    """A tab that is not shown stays in the page, and so keeps its scrolling and what was typed."""

    def switch() -> None:
        for name, panel in panels.items():
            panel.visible = bar.value == name
        page.on_tab.emit()

    with ui.element("section").classes("pane"):
        with ui.tabs(on_change=switch).props("dense no-caps align=left shrink") as bar:
            for name in tabs:
                ui.tab(name)
        panels = {name: ui.element().classes("panel").props(f'role=tabpanel aria-label="{name}"') for name in tabs}
    page.bars |= dict.fromkeys(tabs, bar)
    page.show(next(iter(tabs)))
    return panels
