"""Checks on the entries of a spec that every kind needs: their keys, and the names by which they point to others."""

from collections.abc import Collection, Iterable

from lifespec.codegen.base.element_names import whole_name
from lifespec.codegen.base.problems import Position, ProblemError, suggestion
from lifespec.codegen.base.yaml_tree import Mapping, Scalar
from lifespec.codegen.formulas.syntax import Name


def insist_known(name: Scalar | Name, known: Collection[str], message: str, advice: str = "") -> str:
    """Where no known name is near, the hint is the `advice`, or else a list of them."""
    if name.text not in known:
        hint = suggestion(name.text, known, advice or f"It has {', '.join(known)}.")
        raise ProblemError("unknown-name", name.position, message, hint)
    return name.text


def insist_parameter(document: Mapping, name: str, position: Position, advice: str = "") -> None:
    parameters, name = document.mapping("parameters"), whole_name(name)
    if name in document.mapping("derived"):
        hint = "Set the parameters that it follows from."
        raise ProblemError("not-a-parameter", position, f"`{name}` is derived, so it cannot be set.", hint)
    advice = advice or "`lifespec check` lists the parameters."
    insist_known(Scalar(name, position), parameters.values, f"The model has no parameter `{name}`.", advice)


def insist_declared(name: str, position: Position, known: Collection[str], noun: str, section: str = "") -> str:
    """`section` is where such things are declared, if that is not the noun with an `s`."""
    advice = f"Declare it under `{section or noun + 's'}`."
    return insist_known(Name(position, name), known, f"There is no {noun} `{name}`.", advice)


def named_in(document: Mapping, name: Scalar, noun: str) -> str:
    """A name that must be among those of the section for that noun."""
    return insist_declared(name.text, name.position, document.mapping(f"{noun}s").values, noun)


def insist_input(document: Mapping, name: Scalar, layout: str) -> str:
    """With a `layout`, it must have that one."""
    declared = document.mapping("inputs")
    fitting = [key for key in declared.values if layout in ("", declared.mapping(key).text("layout"))]
    advice = "Declare it under `inputs`" + (f", with `layout: {layout}`." if layout else ".")
    return insist_known(name, fitting, f"There is no such input `{name.text}`.", advice)


def name_taken(name: Scalar, earlier: Position | None) -> ProblemError:
    """Without an earlier declaration, the language has the name."""
    where = f"declared at {earlier}" if earlier else "part of the language"
    return ProblemError(
        "duplicate-name", name.position, f"The name `{name.text}` is already {where}.", "Choose another name."
    )


def insist_keys(entry: Mapping, allowed: Iterable[str], subject: str) -> None:
    """For an entry whose form takes fewer keys than the schema knows. Any can have a description and a source."""
    known = {*allowed, "description", "source"}
    for key in (it for it in entry.keys.values() if it.text not in known):
        raise ProblemError("unknown-key", key.position, f"{subject} has no `{key.text}`.", "Remove it.")


def refuse_keys(entry: Mapping, keys: Iterable[str], message: str, hint: str = "Remove it.") -> None:
    """For keys that do not go with the rest of an entry. `KEY` in the message stands for the first that it has."""
    for key in (it for it in keys if it in entry):
        raise ProblemError("wrong-shape", entry.keys[key].position, message.replace("`KEY`", f"`{key}`"), hint)


def like_chain(section: Mapping, name: str, noun: str, key: str) -> list[Mapping]:
    """The entries that one is `like`, the furthest first, and then its own. `key` is that of their section."""
    chain = [name]
    while like := section.mapping(chain[-1]).scalar("like"):
        if insist_declared(like.text, like.position, section.values, noun, key) in chain:
            # Told from the same entry, whichever one led here, so that it is reported once.
            loop = sorted(chain[chain.index(like.text) :])
            message = f"Following `like` goes round in a circle, through {', '.join(loop)}."
            raise ProblemError("cycle", section.mapping(loop[0]).values["like"].position, message, "Remove one `like`.")
        chain.append(like.text)
    return [section.mapping(it) for it in reversed(chain)]
