"""A large or faulty spec is refused after little work, and other threads' work is not held against a model."""

import difflib
import math
import threading
import time

import pytest
from support.plain_specs import check, codes, errors, value_of

from lifespec.codegen.base.problems import Problems
from lifespec.codegen.reading import yaml_loader
from lifespec.codegen.symbolic.time_limit import OutOfTime, time_limit


def refusal(text):
    problems = Problems()
    assert yaml_loader.parse_yaml(text, "spec", problems) is None
    (problem,) = problems
    return problem


def test_only_the_first_of_many_slips_get_a_search(write, monkeypatch):
    searches, search = [], difflib.get_close_matches
    monkeypatch.setattr(difflib, "get_close_matches", lambda *it, **more: searches.append(it) or search(*it, **more))
    parameters = "".join(f"  weight{it}: {{value: 1, unit: 1}}\n" for it in range(80))
    derived = "".join(f"  d{it}: {{expr: weigth{it}, unit: 1}}\n" for it in range(80))
    for _ in range(2):
        searches.clear()
        found = errors(check(write, f"parameters:\n{parameters}derived:\n{derived}"))
        assert len(found) == 80 and len(searches) <= 40
        assert "Did you mean `weight0`?" in found[0].hint and "Declare it" in found[-1].hint


@pytest.mark.parametrize("has_c_parser", [True, False])
def test_too_many_values_are_not_blamed_on_aliases(monkeypatch, has_c_parser):
    monkeypatch.setattr(yaml_loader, "MAXIMUM_NODES", 1000)
    if not has_c_parser:
        monkeypatch.setattr(yaml_loader.yaml, "__with_libyaml__", False)
    elif yaml_loader.yaml.__with_libyaml__:
        for parser in ("QuickEvents", "WatchedEvents"):
            monkeypatch.setattr(yaml_loader, parser, lambda _: pytest.fail("the slow parser was started"))
    problem = refusal("é: 1\nvalues: [" + "1," * 1000 + "]")
    assert (problem.message, str(problem.position)) == ("This file has more than 1,000 values.", "spec:2:2000")


@pytest.mark.parametrize("repeated", ["{}", "{{note: {}}}", "{{? {}: 1}}"])
def test_text_that_aliases_repeat_counts_towards_the_size(repeated):
    problem = refusal(f"a: &a {repeated.format('x' * 10_000)}\nb: [{'*a, ' * 250}]")
    assert (problem.code, problem.position.line) == ("file-too-large", 2) and "aliases" in problem.message


def test_a_time_limit_counts_only_its_own_thread():
    def burn():
        start = time.thread_time()
        while time.thread_time() < start + 0.2:
            pass

    def call_often(times):
        for _ in range(times):
            (lambda: None)()

    worker = threading.Thread(target=burn)
    with time_limit(0.1):
        worker.start()
        worker.join()
        call_often(1000)
    with pytest.raises(OutOfTime), time_limit(0.01):
        call_often(10**9)


@pytest.mark.parametrize(
    ("equation", "root"),
    [
        ("log(x / (1 - x)) == 0.8472978603872037", 0.7),
        ("log(x / (1 - x)) == 5.123456789", 1 / (1 + math.exp(-5.123456789))),
        ("log(x) == 0.8472978603872037 * log(24)", 24**0.8472978603872037),
        ("log(x) / log(1 + x) == 0.6309297535714574", 2),
        ("log(x) == 1e15 * log(3)", None),
        ("log(log(log(x))) == 20", None),
    ],
)
def test_solving_ends_where_one_step_of_sympy_would_not(write, equation, root):
    checked = check(write, f"derived:\n  x: {{solve: {equation}, unit: 1}}\n")
    if root is None:
        assert codes(checked) == ["no-root"]
    else:
        assert value_of(checked, "x") == pytest.approx(root, rel=1e-12)
