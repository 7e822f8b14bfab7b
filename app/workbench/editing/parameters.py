"""Gives a parameter the value that was typed or slid to, unless the model would then have an error."""

import re
from math import isclose

from lifespec.base.errors import Error
from lifespec.codegen.base.element_names import place_in, whole_name
from lifespec.codegen.base.yaml_tree import NUMBER
from lifespec.codegen.checks.declarations import was_set
from lifespec.codegen.checks.elements import usual_name
from lifespec.codegen.formulas.parser import plain_signs
from lifespec.codegen.model.model import Definition
from lifespec.codegen.pipeline import Checked
from lifespec.codegen.reading.document import plain
from lifespec.spec.checking import visible_problems
from lifespec.workbench.drafts.subject import Subject, subject_of
from lifespec.workbench.drafts.version import Texts, Version
from lifespec.workbench.editing.composing import in_effect
from lifespec.workbench.editing.entries import put_all
from lifespec.workbench.editing.meanings import restate, source_after_change
from lifespec.workbench.editing.values import refusal

_WITH_COMMA = re.compile(r"([-+]?[0-9]*),([0-9]+)((?![0-9.,]).*)")


def set_value(subject: Subject, key: str, text: str, saved: Version) -> Texts:
    """The saved value brings back its text and its source, in whatever unit it is given. Raises Error."""
    definition = _parameter(subject, key)
    text = text.strip() if key in subject.checked.model.texts else _as_amount(text, definition)
    texts = _with_text(subject, key, text, saved)
    result, original = _sound(subject, texts), subject_of(saved).outcome[0]
    if _is_same_number(result, subject.checked, key):
        return {}
    if original and _is_same_number(result, original, key):
        return reset_value(subject, key, saved)
    return texts


def reset_value(subject: Subject, key: str, saved: Version) -> Texts:
    now, was = _parameter(subject, key), _parameter(subject_of(saved), key)
    if "over" in was.entry:
        return _reset_array(subject, was, saved)
    original, text = subject_of(saved).checked.model, was.entry.text("value")
    array = subject.checked.model.arrays.get(whole_name(key))
    is_added = array and key in array.own and key not in original.arrays[array.definition.key].own
    if array and is_added and not was_set(now.entry):
        # Without its own entry it has the source of the whole again.
        own = ("parameters", array.definition.key, "elements")
        texts = put_all(subject, {(*own, array.own[key]) if len(array.own) > 1 else own: None})
        if _parameter(subject.with_texts(texts), key).entry.text("value") == text:
            _sound(subject, texts)
            return texts
    if was.unit != now.unit and NUMBER.fullmatch(text) and was.unit_text != "1":
        text = f"{text} {was.unit_text}"
    texts = _with_text(subject, key, text, saved)
    _sound(subject, texts)
    return texts


def _reset_array(subject: Subject, was: Definition, saved: Version) -> Texts:
    address, written = ("parameters", was.key), plain(was.entry)
    texts = restate(subject, (*address, "value"), written["value"], saved)
    texts |= put_all(subject.with_texts(texts), {(*address, "elements"): written.get("elements")})
    _sound(subject, texts)
    return texts


def _with_text(subject: Subject, key: str, text: str, saved: Version) -> Texts:
    """An element gets an entry of its own, so that the others keep their source."""
    whole, model = whole_name(key), subject.checked.model
    if whole == key:
        return restate(subject, ("parameters", key, "value"), text, saved)
    own, definition = model.arrays[whole].own, model.definition_of(key)
    if was_set(definition.entry):
        return _in_variant(subject, key, text)
    address = ("parameters", whole, "elements", own.get(key, place_in(key)))
    if key in own:
        return restate(subject, (*address, "value"), text, saved)
    source = source_after_change(in_effect(subject), address[:2], plain(definition.entry))
    return put_all(subject, {address: {"value": text} | ({"source": source} if source else {})})


def _in_variant(subject: Subject, key: str, text: str) -> Texts:
    """For an element that the variant has set, by its own name or with all the others."""
    checked = subject.checked
    if any(it.status != "assumed" for it in checked.model.definition_of(key).sources):
        message = f"The variant `{checked.variant}` sets `{key}`, and its source would not support another value."
        raise refusal(message, "Change the variant in the tab YAML, or choose none.")
    settings = checked.written.root.mapping("variants").mapping(checked.variant).mapping("set")
    written = (it.text for it in settings.keys.values() if usual_name(checked.checker, it.text, it.position) == key)
    return put_all(subject, {("variants", checked.variant, "set", next(written, key)): text})


def _parameter(subject: Subject, key: str) -> Definition:
    model = (subject.outcome[0] or subject.checked).model
    is_known = key in model.definitions or key in model.constants
    if whole_name(key) not in model.document.mapping("parameters") or not is_known:
        raise refusal(f"The model has no parameter `{key}`.", "It may have been renamed or removed.")
    return model.definition_of(key)


def _as_amount(text: str, definition: Definition) -> str:
    text = " ".join(plain_signs(text).split())
    if not text:
        raise refusal(f"`{definition.key}` needs a value.", "Type one, or press Escape to keep the old one.")
    if found := _WITH_COMMA.fullmatch(text):
        whole, part, rest = found.groups()
        text = f"{whole}.{part}{rest}"
        if len(part) == 3 and whole.strip("+-0"):
            raise refusal("This comma could mean two things.", f"Write `{whole}{part}{rest}` or `{text}`.")
    bare = text.removesuffix(definition.unit_text).strip() if definition.unit_text != "1" else text
    return bare if NUMBER.fullmatch(bare) else text


def _sound(subject: Subject, texts: Texts) -> Checked:
    """The page asks for this very check next, and so it costs nothing."""
    changed = subject_of(subject.version.with_texts(texts))
    if errors := [it for it in visible_problems(changed.outcome[1]) if it.severity == "error"]:
        if errors[0].code == "out-of-range":
            raise refusal(errors[0].message, "Give another value, or change the range in its form.")
        if errors[0].code == "unit-mismatch":
            raise refusal(errors[0].message, "Give a unit of the same sort, or a bare number.")
        raise Error(errors)
    return changed.checked


def _is_same_number(first: Checked, second: Checked, key: str) -> bool:
    if key not in first.values or key not in second.values:
        return False
    one, other = first.model.definition_of(key), second.model.definition_of(key)
    is_plain = not (one.uses or other.uses) and one.unit == other.unit
    return is_plain and isclose(first.values[key], second.values[key], rel_tol=1e-15)
