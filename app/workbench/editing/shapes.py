"""What the schema says of the place at an address."""

from lifespec.codegen.base.yaml_tree import Mapping
from lifespec.spec.schema_parts import Shape
from lifespec.workbench.editing.values import Address, Value


def in_model(address: Address) -> Address:
    """What a variant changes has the shape of the model itself."""
    return address[3:] if address[:1] == ("variants",) and address[2:3] == ("change",) else address


def shape_at(root: Mapping, address: Address) -> Shape:
    return Shape.of_kind(root.text("kind")).at(in_model(address))


def is_name(root: Mapping, address: Address) -> bool:
    """Whether the last key is one that the author chose, and no word of the language."""
    return isinstance(address[-1], str) and address[-1] not in shape_at(root, address[:-1]).keys


def usual_order(root: Mapping, address: Address, depth: int = 0) -> Value:
    """For `with_value`: the schema's keys at each step of the way, but with a source last."""
    if depth == len(address):
        return ""
    step, inner = address[depth], usual_order(root, address, depth + 1)
    if isinstance(step, int):
        return [inner] * (step + 1)
    keys = sorted(shape_at(root, address[:depth]).keys, key=lambda it: depth > 0 and it == "source")
    return dict.fromkeys(keys, "") | {step: inner}
