"""Under a calendar, refuses a solution that has read a series beyond its data.

A solver also tries times and cases that it then rejects. So beyond its ends a series holds its last value and only
notes that it was asked, and the equations are gone through once more along the solution that was accepted.
"""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from lifespec.engine.base.dated import Dated
from lifespec.engine.base.jobs import Floats, Stopped
from lifespec.engine.kinds.ode.runtime import ASKED, HEADER, INSISTED
from lifespec.engine.kinds.ode.solving.course import Course
from lifespec.engine.kinds.ode.solving.flow import Flow
from lifespec.engine.kinds.ode.solving.system import call_each

# Just inside the ends of each step, since at an end a formula may already have switched to another case.
_SHARES = np.array([1e-9, 0.5, 1 - 1e-9])


def _series(flow: Flow) -> list[tuple[int, Dated]]:
    inputs = (flow.context.inputs[name] for name in flow.model.inputs)
    return [(HEADER * which, it) for which, it in enumerate(inputs) if isinstance(it, Dated)]


def _raise_if_asked(flow: Flow) -> None:
    for header, series in _series(flow):
        for position in flow.data[[header + INSISTED, header + ASKED]]:
            if not np.isnan(position):
                raise series.span.fault(float(position))


@contextmanager
def blaming_data(flow: Flow) -> Iterator[None]:
    """A solver that fails beyond the data has most likely failed for want of them."""
    try:
        yield
    except Stopped:
        _raise_if_asked(flow)
        raise


def insist_covered_at(flow: Flow, times: Floats, states: Floats) -> None:
    model, data, series = flow.model, flow.data, _series(flow)
    if not series:
        return
    data[[header + ASKED for header, _ in series]] = np.nan
    out = np.zeros((len(times), max(flow.count, model.observed_blocks.size, model.condition_count)))
    for function in (model.resident.rates, model.resident.conditions, model.observe):
        call_each(function, times, states, flow.constants, data, out)
    _raise_if_asked(flow)


def insist_covered(course: Course) -> None:
    if _series(course.flow):
        steps = np.repeat(np.arange(len(course.starts), dtype=float), len(_SHARES))
        times = (course.starts[:, None] + _SHARES * (course.ends - course.starts)[:, None]).ravel()
        insist_covered_at(course.flow, times, course.states(steps, times))
