"""How a reader, at any depth, tells the user of a guess that it made or of something that it left out."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from lifespec.engine.base.faults import Fault

_collected: ContextVar[dict[str, Fault]] = ContextVar("collected")
_converted: ContextVar[list[str]] = ContextVar("converted")


def warning(code: str, message: str, hint: str, file: str = "", line: int = 0) -> None:
    """The run goes on, and shows this beside its results."""
    found = Fault(code, message, hint, file, line)
    _collected.get({})[str(found)] = found


@contextmanager
def collected_warnings() -> Iterator[dict[str, Fault]]:
    """The warnings of what is read meanwhile, each once, by their text."""
    found: dict[str, Fault] = {}
    token = _collected.set(found)
    try:
        yield found
    finally:
        _collected.reset(token)


def conversion(said: str) -> None:
    """Of values whose file states another unit than the model's. That is no guess, so it is no warning."""
    _converted.get([]).append(said)


@contextmanager
def collected_conversions() -> Iterator[list[str]]:
    found: list[str] = []
    token = _converted.set(found)
    try:
        yield found
    finally:
        _converted.reset(token)
