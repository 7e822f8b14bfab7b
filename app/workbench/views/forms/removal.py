"""Says what uses an entry, before it is removed."""

from nicegui import ui

from lifespec.workbench.drafts.version import Version
from lifespec.workbench.editing.entries import Address
from lifespec.workbench.editing.removing import removal_of, remove_everywhere
from lifespec.workbench.editing.values import shown
from lifespec.workbench.questions.forms import Outlook
from lifespec.workbench.views.forms.sheet import Change, Sheet
from lifespec.workbench.views.page import Page
from lifespec.workbench.views.widgets import give_focus, prose


class RemovalForm(Sheet):
    def __init__(self, page: Page, address: Address, noun: str) -> None:
        super().__init__(page, f"Remove the {noun} `{address[-1]}`?", "Remove")
        self._address = address
        with self.about:
            ui.label("Undo brings it back.")
        with self.body:
            ui.spinner()

    def start(self) -> None:
        give_focus(self.cancel)

    @property
    def has_input(self) -> bool:
        return False

    def change(self) -> Change:
        return Change(f"Remove {self._address[-1]}", remove_everywhere, (self._address,))

    async def foresee(self, version: Version, change: Change) -> Outlook:
        self.body.clear()
        found = await self.page.bench.ask(version, removal_of, self._address)
        if not self.body.is_deleted:
            with self.body.clear():
                if found.users:
                    ui.label("It is used by").classes("heading")
                    with ui.element("ul").classes("uses"):
                        for key in found.users:
                            with ui.element("li"):
                                ui.label(key.removesuffix("()")).classes("name")
                elif not found.problems:
                    # An error can hide a use.
                    doubt = ", as far as the model's errors let the check see" * self.page.bench.has_errors
                    ui.label(f"Nothing uses it{doubt}.").classes("uses")
                for address in found.lists:
                    prose(f"Its name is also taken out of {shown(address)}.").classes("uses")
        return Outlook(version.with_texts(found.texts), list(found.problems))
