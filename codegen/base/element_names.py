"""The names of single elements of a constant over indices, as in `growth[3]` and `competition[fox, hare]`."""

from collections.abc import Iterable

from lifespec.codegen.base.yaml_tree import NUMBER


def whole_name(name: str) -> str:
    """That of the constant which has this element. Any other name is its own."""
    return name.partition("[")[0].rstrip() if name.endswith("]") else name


def element_name(whole: str, labels: Iterable[str]) -> str:
    return f"{whole}[{', '.join(labels)}]"


def place_in(name: str) -> str:
    """What stands between the brackets, in its usual spelling."""
    return ", ".join(labels_in(name.partition("[")[2].removesuffix("]")))


def labels_in(place: str) -> list[str]:
    return [" ".join(it.split()) for it in place.split(",")]


def number_label(value: float) -> str:
    return f"{value + 0:.14g}"


def position_among(labels: dict[str, int], text: str) -> int | None:
    """A number can have any spelling, so `3.0` finds `3`."""
    if text not in labels and NUMBER.fullmatch(text):
        text = number_label(float(text))
    return labels.get(text)
