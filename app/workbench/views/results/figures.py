"""The figures of the results on show."""

from functools import partial

from markupsafe import Markup
from nicegui import ui

from lifespec.workbench.questions.results.pictures import Drawn, Picture
from lifespec.workbench.state.pictures import Pictures
from lifespec.workbench.views.widgets import icon_button, markup, set_class

# Pixels to an inch of a figure. Below the least its text cannot be read, so a wide one scrolls.
LEAST, MOST, ENLARGED = 72, 104, 150
_KEYS = {
    "saved": Markup('<span class="key saved">saved</span>'),
    "edited": Markup('<span class="key edited">edited</span>'),
    "both": Markup('<span class="key saved">saved, in grey</span><span class="key edited">edited, in colour</span>'),
}
_WHOSE = {"saved": ", for the saved model", "edited": ", for the edited model", "both": ", saved and edited", "": ""}


def _image(picture: Picture, description: str, least: int, most: int) -> Markup:
    width, height = picture.inches
    style = f"min-width:{width * least:.0f}px;max-width:{width * most:.0f}px;aspect-ratio:{width / height:.4f}"
    image = Markup('<img src="{}" alt="{}" style="{}">')
    return image.format(picture.address, description + _WHOSE[picture.shows], style)


def _content(drawn: Drawn, least: int, most: int) -> Markup:
    parts = [
        Markup('<div class="picture"><div class="keys">{}</div>{}</div>').format(
            _KEYS.get(it.shows, ""), _image(it, drawn.description, least, most)
        )
        for it in drawn.pictures
    ]
    remark = Markup('<div class="small">{}</div>').format(drawn.remark) if drawn.remark else ""
    return Markup().join(parts) + remark


class Figures:
    def __init__(self, pictures: Pictures) -> None:
        self._pictures = pictures
        self._box = ui.element()
        self._frames: dict[str, tuple[ui.element, ui.html]] = {}
        self._contents: dict[str, Drawn] = {}
        with ui.dialog() as self._dialog, ui.card().classes("enlarged"):
            with ui.element().classes("bar"):
                self._title = ui.label().classes("name")
                ui.space()
                icon_button("close", "Close the figure", self._dialog.close)
            self._large = markup(Markup()).classes("pictures")

    def update(self) -> None:
        pictures = self._pictures
        if list(pictures.wanted) != list(self._frames):
            self._box.clear()
            with self._box:
                self._frames, self._contents = {name: self._frame(name) for name in pictures.wanted}, {}
        for name, (frame, content) in self._frames.items():
            set_class(frame, "redrawing", not pictures.is_current(name))
            if (drawn := pictures.drawn.get(name)) and self._contents.get(name) is not drawn[1]:
                self._contents[name], content.content = drawn[1], str(_content(drawn[1], LEAST, MOST))

    def _frame(self, name: str) -> tuple[ui.element, ui.html]:
        enlarge = partial(self._enlarge, name)
        with ui.element("figure").classes("result-figure") as frame:
            with ui.element("figcaption").classes("bar"):
                ui.label(name.replace("_", " ")).classes("heading")
                ui.label("being drawn…").classes("small waiting")
                ui.space()
                icon_button("open_in_full", f"Enlarge {name}", enlarge)
            return frame, markup(Markup()).classes("pictures").on("click", enlarge, args=[])

    def _enlarge(self, name: str) -> None:
        if (drawn := self._pictures.drawn.get(name)) and drawn[1].pictures:
            self._title.text, self._large.content = name, str(_content(drawn[1], MOST, ENLARGED))
            self._dialog.open()
