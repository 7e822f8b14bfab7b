"""Work for a child process that behaves as badly as a model can."""

import os
import time

from lifespec.workbench.questions.news import tell

HOARD = []


def process_number(subject):
    print("Noise on the standard output.", flush=True)
    return os.getpid()


def wait_to_be_stopped(subject):
    while True:
        tell("working")
        time.sleep(0.01)


def spin(subject):
    tell("working")
    while True:
        pass


def crash(subject):
    os._exit(3)


def fail(subject):
    return 1 / 0


def hoard(subject, size):
    HOARD.append(b"x" * size)
    return os.getpid()
