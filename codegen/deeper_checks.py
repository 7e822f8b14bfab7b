"""The checks that a run does not need: what is unused, what can never happen, gaps, jumps and claims."""

from dataclasses import replace
from fractions import Fraction

from lifespec.codegen.base import roles
from lifespec.codegen.base.yaml_tree import Scalar, walk
from lifespec.codegen.checks.claims import judge
from lifespec.codegen.checks.piecewise import check_cases
from lifespec.codegen.formulas.parser import WORD_PATTERN
from lifespec.codegen.model.provenance import short_name
from lifespec.codegen.pipeline import Checked
from lifespec.codegen.reading.sources import cited_keys
from lifespec.codegen.uncertainty.joint import Joint
from lifespec.codegen.uncertainty.judging import uncertainty_problems

_MUST_BE_USED = (*roles.CONSTANTS, roles.EQUATION, roles.INPUT, roles.STATE_VARIABLE, roles.ACCUMULATOR)


def check_deeply(checked: Checked) -> None:
    """Adds to the problems, and fills in the verdicts. A model with errors is left alone."""
    checker = checked.checker
    if checked.problems.has_errors:
        return
    _check_references_are_cited(checked)
    for problem in uncertainty_problems(Joint(checked.model)):
        # A model is sound without its fits, until it is drawn from.
        checked.problems.add(replace(problem, severity="warning") if problem.code == "unread-fit" else problem)
    checked.kind.link_causes(checked.model)
    domains = checked.kind.check_deeply()
    checker.check_used(roles.ANALYSIS)
    if checked.model.kind:
        checker.check_used(roles.INDEX, roles.TABLE)
        _check_all_is_used(checked)
    check_cases(checker, {symbol: [Fraction(value) for value in values] for symbol, values in domains.items()})
    for name, claim in checked.claims.items():
        checked.verdicts[name] = verdict = judge(checker, claim)
        if verdict.status == "refuted":
            message = f"The claim `{name}` is false: {verdict.detail}."
            hint = "Correct the formula or the claim, or narrow the ranges under `for`."
            # A claim that is about the paper's values need not survive a user's changes to them.
            report = checked.problems.warning if checked.document.is_changed else checked.problems.error
            report("claim-refuted", claim.definition.position, message, hint)


def _check_all_is_used(checked: Checked) -> None:
    """A sheet's constants are its results. In a model, one that nothing reads or compares with a paper is a slip."""
    definitions = checked.model.definitions
    # Types that are `like` one another share a declaration, and it is enough that one of them uses it.
    used = {definitions[key].position for key in checked.checker.mentioned if key in definitions}
    changes = {name.text: entry.mapping("change") for name, entry in checked.document.root.entries("variants")}
    if checked.variant in changes and changes[checked.variant].values:
        return  # It may replace the only formula that reads something, which the model still needs.
    texts = (it.text for change in changes.values() for it in walk(change) if isinstance(it, Scalar))
    words = set(WORD_PATTERN.findall(" ".join(texts)))
    used |= {it.position for it in definitions.values() if short_name(it) in words}
    for definition in definitions.values():
        if definition.role in _MUST_BE_USED and definition.position not in used and "published" not in definition.entry:
            checked.checker.warn_unused(definition, short_name(definition))


def _check_references_are_cited(checked: Checked) -> None:
    """One that an extension or a variant has stopped citing is no slip. Of a .bib, only cited entries are here."""
    cited = {key for version in (checked.document.root, *checked.document.earlier) for key in cited_keys(version)}
    for key, reference in checked.model.references.items():
        if key not in cited:
            message, hint = f"Nothing cites the reference `{key}`.", "Name it in a `source`, or remove it."
            checked.problems.warning("unused-reference", reference.position, message, hint)
