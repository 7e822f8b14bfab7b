"""A model at one moment of its editing."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path

from lifespec.codegen.reading.document import edited_from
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
    # What it was edited from. As with `--set`, a constant that the edits take from its published value is no error.
    earlier: tuple["Version", ...] = field(default=(), compare=False, repr=False)

    @property
    def texts(self) -> Texts:
        return dict(self.files)

    def with_texts(self, texts: Mapping[Path, str]) -> "Version":
        return replace(self, files=tuple({**self.texts, **texts}.items()), earlier=self.earlier or (self,))

    @contextmanager
    def in_place(self) -> Iterator[None]:
        """Within this, whatever reads the model's files gets these texts, and no file that is not the model's."""
        earlier = {it.files: it._read for it in self.earlier if it.main == self.main and it.files != self.files}
        with texts_from(self._read), edited_from(*earlier.values()):
            yield

    def _read(self, path: Path) -> str:
        if (text := self.texts.get(file := resolved(path))) is not None:
            return text
        insist_within_reach(file, self.main, self.granted)
        return read_saved_text(path)
