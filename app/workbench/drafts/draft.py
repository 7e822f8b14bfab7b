"""The edits of one model, from its files as they were opened to the next save."""

from pathlib import Path

from lifespec.codegen.reading.document import files_sought
from lifespec.codegen.reading.yaml_loader import read_saved_text
from lifespec.workbench.drafts.version import Texts, Version


class Draft:
    def __init__(self, main: Path) -> None:
        self.main = main.resolve()
        files = {it.resolve(): None for it in files_sought(self.main)[0] if it.is_file()}
        self.saved = self.edited = Version(self.main, tuple((it, read_saved_text(it)) for it in files))

    @property
    def is_changed(self) -> bool:
        return self.edited != self.saved

    def change(self, texts: Texts, label: str, gesture: str = "") -> None:
        """`label` names the change for undo. Changes in a row with one `gesture`, such as a drag, are undone as one."""
        self.edited = self.edited.with_texts(texts)
