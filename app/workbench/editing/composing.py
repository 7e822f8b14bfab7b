"""How a model's files, its variant and `like` make up what takes effect."""

from collections.abc import Callable, Collection
from contextlib import suppress
from dataclasses import replace
from functools import reduce

from lifespec.base.errors import Error, reported
from lifespec.codegen.base.problems import ProblemError, Problems
from lifespec.codegen.base.yaml_tree import Mapping, Node
from lifespec.codegen.checks.entries import like_chain
from lifespec.codegen.experiments import experiments
from lifespec.codegen.pipeline import with_implied
from lifespec.codegen.reading.yaml_loader import read_spec_text, read_yaml
from lifespec.codegen.stepping import entities
from lifespec.spec.checking import visible_problems
from lifespec.workbench.drafts.subject import Subject
from lifespec.workbench.drafts.version import Texts
from lifespec.workbench.editing.values import Address

# The sections in which one entry can be `like` another, each with its rule for that.
LIKE: dict[str, Callable[[Mapping, Mapping], Mapping]] = {
    "entities": entities.laid_over,
    "experiments": experiments.laid_over,
}


def own_texts(subject: Subject) -> Texts:
    """The main file and all that it includes, but nothing that it extends. Raises Error if one has a slip of YAML."""
    texts: Texts = {}
    problems, waiting = Problems(), [subject.version.main]
    with subject.version.in_place(), reported():
        while waiting:
            path = waiting.pop(0)
            if path.resolve() not in texts:
                texts[path.resolve()] = read_spec_text(path)
                tree = read_yaml(path, problems)
                waiting += [path.parent / it.text for it in tree.scalars("include")] if tree else []
    if problems.has_errors:
        raise Error(visible_problems(problems))
    return texts


def active_variant(subject: Subject) -> str:
    name = subject.version.variant or subject.document.default_variant
    return name if name in subject.document.root.mapping("variants") else ""


def is_from_library(reference: Node) -> bool:
    """Whether it comes from a BibTeX file, whose entries are no stretch of YAML."""
    return reference.position.start == reference.position.end


def in_effect(subject: Subject, entries: Collection[Address] | None = None) -> Mapping:
    """The document with its variant, its implied parameters, and all that each entry has through `like`.

    With `entries`, only those are implied or completed, so that what merely follows from a change is no part of it.
    """
    variant = active_variant(subject)
    document = subject.document.with_variant(variant, with_implied) if variant else subject.document
    root = with_implied(document).root.without(())
    if entries is not None and "parameters" in root:
        declared = {*subject.document.root.mapping("parameters").values}
        changes = subject.document.root.mapping("variants").mapping(variant).mapping("change")
        declared |= {*changes.mapping("parameters").values, *(str(it[-1]) for it in entries if it[0] == "parameters")}
        if implied := root.mapping("parameters").values.keys() - declared:
            root.values["parameters"] = root.mapping("parameters").without(implied)
    for section, laid_over in LIKE.items():
        written = root.mapping(section)
        whole = replace(written, values=dict(written.values))
        for name, entry in root.entries(section):
            if "like" in entry and (entries is None or (section, name.text) in entries):
                with suppress(ProblemError):
                    laid = reduce(laid_over, like_chain(written, name.text, "", section))
                    # A rule may add an empty block, which nobody wrote.
                    empty = {key for key, it in laid.values.items() if isinstance(it, Mapping) and not it.values}
                    whole.values[name.text] = laid.without(empty - entry.values.keys())
                root.values[section] = whole
    return root
