"""The ways to a form: the header's menu Add, `page.edit` and `add_reference`."""

from functools import partial

from nicegui import ui

from lifespec.base.errors import Error
from lifespec.workbench.editing.bibtex import SECTION
from lifespec.workbench.editing.entries import Address
from lifespec.workbench.questions.forms import Place, contents, places
from lifespec.workbench.views.forms.entry import EntryForm
from lifespec.workbench.views.forms.references import ReferenceForm
from lifespec.workbench.views.page import Page
from lifespec.workbench.views.widgets import button, give_focus, problem_line, show_problems


def build(page: Page) -> None:
    """The header's menu Add. It also answers `page.edit`."""
    holder, is_open, listed = ui.context.slot, False, None

    async def open_form(wanted: str | Address | Place) -> None:
        nonlocal is_open
        # A double click asks twice.
        if is_open:
            return
        is_open = True
        try:
            with holder:
                await (_add(page, wanted) if isinstance(wanted, Place) else _edit(page, wanted))
        finally:
            is_open = False
        # The form may have opened while the focus was still in the menu, which is gone by now.
        if not isinstance(wanted, str) and not opener.is_deleted:
            give_focus(opener)

    async def list_places() -> None:
        nonlocal listed
        try:
            found: list[Place] | Error = await page.bench.ask(page.bench.edited, places)
        except Error as error:
            found = error
        if found == listed or menu.is_deleted:
            return
        listed = found
        with menu.clear():
            if isinstance(found, Error):
                ui.label("Nothing can be added until the model's files can be read.").classes("small")
                problem_line(found.problems[0])
                return
            with ui.element().classes("columns"):
                for is_common in (True, False):
                    with ui.element():
                        for place in (it for it in found if it.is_common == is_common and it.owners):
                            item = ui.menu_item(place.title.capitalize(), partial(open_form, place)).props("dense")
                            item.props["title"] = place.help.replace("`", "")
            ui.separator()
            ui.menu_item("The model's own settings", lambda: open_form(())).props("dense")

    with button("Add", list_places, "add") as opener, ui.menu().classes("add-menu") as menu:
        ui.spinner()
    # Left to itself, the menu would hand the focus back late, and so take it from the form.
    menu.props("no-refocus").on("before-hide", js_handler=f"() => getHtmlElement({opener.id}).focus()")
    page.edit.subscribe(open_form)
    page.add_reference = partial(add_reference, page)


async def _edit(page: Page, key: str | Address) -> None:
    try:
        found = await page.bench.ask(page.bench.edited, contents, key)
    except Error as error:
        show_problems(error.problems)
    else:
        await EntryForm(page, found).run()


async def _add(page: Page, place: Place) -> None:
    if place.path == (SECTION,):
        await add_reference(page)
        return
    try:
        found = await page.bench.ask(page.bench.edited, contents)
    except Error as error:
        show_problems(error.problems)
    else:
        await EntryForm(page, found, place).run()


async def add_reference(page: Page) -> str | None:
    """The key of the reference that was added, or of the first of several."""
    version = page.bench.edited
    try:
        place = next(it for it in await page.bench.ask(version, places) if it.path == (SECTION,))
        form = ReferenceForm(page, await page.bench.ask(version, contents), place)
    except Error as error:
        show_problems(error.problems)
        return None
    return form.key if await form.run() else None
