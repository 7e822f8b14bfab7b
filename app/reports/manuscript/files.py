"""The files that go with a paper: an ODD description, equations and parameters in LaTeX, and the references."""

from lifespec.codegen.pipeline import Checked
from lifespec.reports.manuscript.bibtex import bibtex_text
from lifespec.reports.manuscript.contents import Contents
from lifespec.reports.manuscript.latex import latex_files
from lifespec.reports.manuscript.odd import odd_text


def manuscript_files(checked: Checked) -> dict[str, str]:
    """The text of each file by its name, to be written as UTF-8."""
    contents = Contents(checked)
    return {
        "odd.md": odd_text(contents),
        **latex_files(contents),
        "references.bib": bibtex_text(checked.model.references),
    }
