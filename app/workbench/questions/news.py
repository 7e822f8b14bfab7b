"""How a long piece of work in a child process reports, and learns that it is no longer wanted."""

import threading
from collections.abc import Callable


class Unwanted(BaseException):
    """Ends the work. Like an interrupt, it passes through whatever handles errors."""


class Line:
    """The child's end of its link with the page. Outside a child, it leads nowhere."""

    def __init__(self) -> None:
        self.send: Callable[[object], None] = lambda news: None
        self.is_unwanted = threading.Event()


LINE = Line()


def tell(news: object = None) -> None:
    """Passes any news to whoever asked, or raises Unwanted if they have given up."""
    if LINE.is_unwanted.is_set():
        raise Unwanted
    if news is not None:
        LINE.send(news)
