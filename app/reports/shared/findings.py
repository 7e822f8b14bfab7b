"""The verdict of an audit: what the model rests on, and how it compares with what was published."""

from collections import Counter
from dataclasses import dataclass

from lifespec.codegen.base import roles
from lifespec.codegen.base.roles import Trait
from lifespec.codegen.experiments.published import agrees
from lifespec.codegen.model.model import Definition
from lifespec.codegen.model.provenance import implied_by, status
from lifespec.codegen.pipeline import Checked
from lifespec.engine.base.wording import counted

FOOTINGS = ("cited", "calibrated", "assumed", "unsourced")


@dataclass(frozen=True)
class Findings:
    sources: dict[str, int]
    published: dict[str, int]
    claims: dict[str, int]
    discrepancies: int
    variants: int
    warnings: int

    def lines(self) -> dict[str, str]:
        """By topic. A topic on which the model has nothing is left out."""
        notes = f"{self.discrepancies} noted" * bool(self.discrepancies)
        lines = {
            "Check": f"passes, with {counted(self.warnings, 'warning')}",
            "Sources": ", ".join(f"{number} {word}" for word, number in self.sources.items()),
            "Published constants": _tally(self.published, {"agrees": "agree", "differs": "differ"}),
            "Claims": _tally(self.claims, {}),
            "Discrepancies": notes,
            "Variants": f"{self.variants} declared" * bool(self.variants),
        }
        return {topic: text for topic, text in lines.items() if text}


def _tally(counts: dict[str, int], plurals: dict[str, str]) -> str:
    return ", ".join(f"{number} {plurals.get(word, word) if number > 1 else word}" for word, number in counts.items())


def published_verdict(checked: Checked, name: str) -> str:
    published = checked.published_constants[name]
    if agrees(float(checked.values[name]), published):
        return "agrees"
    return "explained" if published.explained else "differs"


def by_footing(checked: Checked) -> dict[str, list[list[Definition]]]:
    """Definitions that come from one place in the spec, as those of like types do, stand together.

    So do implied parameters with the same source. One that is only another name for a value is left out.
    """
    found: dict[str, dict[object, list[Definition]]] = {word: {} for word in FOOTINGS}
    for definition in checked.model.definitions.values():
        if not definition.role.has(Trait.COMMENTARY) and (word := status(definition)) in found:
            if not implied_by(definition):
                found[word].setdefault(definition.position, []).append(definition)
            elif not definition.uses:
                found[word].setdefault(tuple(map(str, definition.sources)), []).append(definition)
    return {word: list(groups.values()) for word, groups in found.items()}


def findings_of(checked: Checked) -> Findings:
    counts = Counter(it.role for it in checked.model.definitions.values())
    return Findings(
        sources={word: len(groups) for word, groups in by_footing(checked).items()},
        published=dict(Counter(published_verdict(checked, name) for name in checked.published_constants)),
        claims=dict(Counter(it.status for it in checked.verdicts.values())),
        discrepancies=counts[roles.DISCREPANCY],
        variants=counts[roles.VARIANT],
        warnings=len(list(checked.problems)),
    )
