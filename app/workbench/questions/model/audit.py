"""The audit's page for a model that is being edited."""

from lifespec.reports.audit.page import render_page
from lifespec.spec.checking import sound_spec
from lifespec.workbench.drafts.subject import Subject


def audit_page(subject: Subject, notices: list[str]) -> str:
    """The model is checked afresh, since the thorough checks add their problems to it."""
    return render_page(sound_spec(subject.version.main, subject.version.variant, {}, thorough=True), {}, None, notices)
