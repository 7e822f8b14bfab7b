"""A version of a model, as a child process works on it."""

from functools import cached_property, lru_cache

from lifespec.base.errors import Error
from lifespec.codegen.base.problems import Problems
from lifespec.codegen.pipeline import Checked
from lifespec.codegen.reading.document import Document, read_document
from lifespec.spec.checking import check_spec, visible_problems
from lifespec.workbench.drafts.version import Texts, Version


class Subject:
    """Each part is worked out when it is first asked for."""

    def __init__(self, version: Version) -> None:
        self.version = version

    def with_texts(self, texts: Texts) -> "Subject":
        """A step on the way to a change. Unlike those of `subject_of`, it is not kept."""
        return Subject(self.version.with_texts(texts))

    @cached_property
    def document(self) -> Document:
        """As it is written, without its variant. Raises Error if its files cannot be read."""
        problems = Problems()
        with self.version.in_place():
            document = read_document(self.version.main, problems)
        if document is None:
            raise Error(visible_problems(problems))
        return document

    @cached_property
    def outcome(self) -> tuple[Checked | None, Problems]:
        """Whatever could be made of it, and what is wrong."""
        with self.version.in_place():
            return check_spec(self.version.main, self.version.variant, {})

    @property
    def checked(self) -> Checked:
        """Raises Error unless it passes."""
        checked, problems = self.outcome
        if checked is None or problems.has_errors:
            raise Error(visible_problems(problems))
        return checked


@lru_cache(maxsize=6)
def subject_of(version: Version) -> Subject:
    return Subject(version)
