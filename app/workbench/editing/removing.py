"""What removing an entry would do, for the user to see before it is done."""

from dataclasses import dataclass

from lifespec.base.errors import Error, Problem, public
from lifespec.codegen.base.problems import Position
from lifespec.codegen.base.yaml_tree import Scalar, Sequence
from lifespec.codegen.formulas.parser import WORD_PATTERN
from lifespec.codegen.formulas.syntax import show
from lifespec.workbench.drafts.subject import Subject
from lifespec.workbench.drafts.version import Texts
from lifespec.workbench.editing.composing import in_effect
from lifespec.workbench.editing.entries import addresses_of, put_all, remove
from lifespec.workbench.editing.values import Address, Value, is_within, places


@dataclass(frozen=True)
class Removal:
    """`users` are the keys of the definitions that read it, and `problems` the errors that the model would gain.

    `lists` are the addresses of the lists, such as a schedule, out of which `texts` takes its name as well.
    """

    texts: Texts
    users: tuple[str, ...]
    lists: tuple[Address, ...]
    problems: tuple[Problem, ...]


def removal_of(subject: Subject, address: Address) -> Removal:
    texts, lists = remove(subject, address), dict[Address, None]()
    after = subject.with_texts(texts)
    # One error can hide the next.
    while changes := _unlisted(after, str(address[-1])):
        try:
            texts |= put_all(after, changes)
        except Error:
            break
        lists |= dict.fromkeys(changes)
        after = subject.with_texts(texts)
    known = {(it.code, it.message) for it in subject.outcome[1]}
    problems = [it for it in after.outcome[1] if it.severity == "error" and (it.code, it.message) not in known]
    users = _users(subject, address, after, [it.position for it in problems])
    return Removal(texts, users, tuple(lists), tuple(map(public, problems)))


def remove_everywhere(subject: Subject, address: Address) -> Texts:
    """`remove`, which also takes the name out of plain lists."""
    return removal_of(subject, address).texts


def _unlisted(subject: Subject, name: str) -> dict[Address, Value | None]:
    """The lists that the check finds fault with for having this name, each without it."""
    faulted = {(it.position.file, it.position.start) for it in subject.outcome[1]}
    changes: dict[Address, Value | None] = {}
    for address, key, node in places(subject.document.root):
        # Taking out a citation would leave a value less supported than it is, and an empty list often means all.
        if key and key.text != "source" and isinstance(node, Sequence):
            items = [it for it in node.items if isinstance(it, Scalar)]
            kept = [it.text for it in items if it.text != name]
            is_faulted = any((it.position.file, it.position.start) in faulted for it in items if it.text == name)
            if is_faulted and kept and len(items) == len(node.items):
                changes[address] = kept
    return changes


def _users(subject: Subject, address: Address, after: Subject, errors: list[Position]) -> tuple[str, ...]:
    """The definitions whose formulas name it, and those in which an error appears. One error hides the next."""
    if (checked := subject.outcome[0]) is None:
        return ()
    addresses, definitions = addresses_of(subject), checked.model.definitions
    gone = {key for key, it in addresses.items() if is_within(it, address)}
    names = {definitions[key].title.rpartition(".")[2] for key in gone} | {address[-1]}
    users = {
        key
        for key, it in definitions.items()
        if it.uses & gone and any(names & {*WORD_PATTERN.findall(show(formula))} for _, formula in it.formulas.values())
    }
    holders = {it: key for key, it in addresses.items() if it}
    for place, key, node in places(in_effect(after)) if errors else ():
        spans = [it.position for it in (key, node) if isinstance(it, Scalar)]
        if any(it.file == at.file and it.start <= at.start < it.end for it in spans for at in errors):
            users.update([holders[place[:end]] for end in range(len(place), 0, -1) if place[:end] in holders][:1])
    return tuple(key for key in definitions if key in users - gone)
