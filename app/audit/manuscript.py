"""The files that go with a paper: an ODD description, equations and parameters in LaTeX, and the references."""

from lifespec.audit.bibtex import bibtex_text
from lifespec.audit.latex import latex_files
from lifespec.audit.manuscript_contents import Contents
from lifespec.audit.odd import odd_text
from lifespec.codegen.pipeline import Checked


def manuscript_files(checked: Checked) -> dict[str, str]:
    """The text of each file by its name, to be written as UTF-8."""
    contents = Contents(checked)
    return {
        "odd.md": odd_text(contents),
        **latex_files(contents),
        "references.bib": bibtex_text(checked.model.references),
    }
