"""The program of a child process: it calls what it is sent, one thing at a time."""

import gc
import os
import pickle
import queue
import signal
import sys
import threading
import traceback
from collections.abc import Callable
from typing import Any

from lifespec.base.errors import Error, Problem, reported
from lifespec.workbench.drafts.subject import subject_of
from lifespec.workbench.drafts.version import Version
from lifespec.workbench.questions.news import LINE, Unwanted

Call = tuple[Callable[..., object], Version, tuple[Any, ...]]


def _listen(calls: "queue.SimpleQueue[Call]") -> None:
    """None asks it to stop its work. When the server is gone, so is the child, whatever it is doing."""
    try:
        while True:
            if (call := pickle.load(sys.stdin.buffer)) is None:
                LINE.is_unwanted.set()
            else:
                LINE.is_unwanted.clear()
                calls.put(call)
    except (EOFError, pickle.UnpicklingError):
        pass
    except Exception:
        traceback.print_exc()
    os._exit(0)


def _outcome(function: Callable[..., object], version: Version, arguments: tuple[Any, ...]) -> tuple[str, object]:
    try:
        with reported(), version.in_place():
            return "answer", function(subject_of(version), *arguments)
    except Unwanted:
        return "problems", ()
    except Error as error:
        return "problems", error.problems
    except Exception as error:
        traceback.print_exc()
        message = f"lifespec itself failed here: {type(error).__name__}: {error}"
        hint = "Your edits are safe. Please report it, with what the terminal shows."
        return "problems", (Problem("workbench-failed", "error", "", 0, 0, message, hint),)


def main() -> None:
    # Ctrl-C in the terminal is for the server, and whatever a library prints must stay out of the answers.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    answers, lock = os.fdopen(os.dup(1), "wb"), threading.Lock()
    os.dup2(2, 1)

    def send(message: tuple[str, object]) -> None:
        content = pickle.dumps(message)
        with lock:
            answers.write(content)
            answers.flush()

    LINE.send = lambda news: send(("news", news))
    calls: queue.SimpleQueue[Call] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(calls,), daemon=True).start()
    # Going through all the objects of the libraries would hold up every few edits by a third of a second.
    gc.set_threshold(50_000)
    send(_outcome(*calls.get()))
    gc.freeze()
    while True:
        send(_outcome(*calls.get()))


if __name__ == "__main__":
    main()
