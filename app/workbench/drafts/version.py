"""A model at one moment of its editing."""

from collections.abc import Mapping
from contextlib import AbstractContextManager
from dataclasses import dataclass, replace
from pathlib import Path

from lifespec.codegen.reading.yaml_loader import read_saved_text, texts_from

# By the resolved path of each file, its text as `read_spec_text` gives it.
Texts = dict[Path, str]


@dataclass(frozen=True)
class Version:
    """Equal versions are the same model, so a version can be the key of what is worked out from it."""

    main: Path
    files: tuple[tuple[Path, str], ...]
    variant: str | None = None

    @property
    def texts(self) -> Texts:
        return dict(self.files)

    def with_texts(self, texts: Mapping[Path, str]) -> "Version":
        return replace(self, files=tuple({**self.texts, **texts}.items()))

    def in_place(self) -> AbstractContextManager[None]:
        """Within this, whatever reads the model's files gets these texts."""
        texts = self.texts

        def read(path: Path) -> str:
            found = texts.get(path.resolve())
            return read_saved_text(path) if found is None else found

        return texts_from(read)
