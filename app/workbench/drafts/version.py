"""A model at one moment of its editing."""

from collections.abc import Mapping
from contextlib import AbstractContextManager
from dataclasses import dataclass, replace
from pathlib import Path

from lifespec.codegen.reading.yaml_loader import read_saved_text, texts_from
from lifespec.workbench.drafts.reach import insist_within_reach, resolved

# By the resolved path of each file, its text as `read_spec_text` gives it.
Texts = dict[Path, str]


@dataclass(frozen=True)
class Version:
    """Equal versions are the same model, so a version can be the key of what is worked out from it.

    `files` lacks any that is missing or unreadable, even the main one. If `main` is a link, it is not resolved, since
    the model's other files lie beside the link.
    """

    main: Path
    files: tuple[tuple[Path, str], ...]
    variant: str | None = None
    # The files that the saved model names, though an edit could not.
    granted: frozenset[Path] = frozenset()

    @property
    def texts(self) -> Texts:
        return dict(self.files)

    def with_texts(self, texts: Mapping[Path, str]) -> "Version":
        return replace(self, files=tuple({**self.texts, **texts}.items()))

    def in_place(self) -> AbstractContextManager[None]:
        """Within this, whatever reads the model's files gets these texts, and no file that is not the model's."""
        texts = self.texts

        def read(path: Path) -> str:
            if (file := resolved(path)) in texts:
                return texts[file]
            insist_within_reach(file, self.main, self.granted)
            return read_saved_text(path)

        return texts_from(read)
