import ast
import re

from support import ROOT

from lifespec.base.error_codes import catalogue, manual_page

# Whatever takes a code: problems and their exceptions, the collector's methods, and checks in generated code.
TAKES_CODE = re.compile(
    r"\w*(Problem|ProblemError|UnitError|Fault)|first_fault|error|warn(ing)?|report|Require|FaultSite|[Rr]emark|site|Blame"
    r"|PointWarning|_warning"
)
CODE = re.compile(r"[a-z]+(-[a-z0-9]+)*")


def literals(node):
    if isinstance(node, ast.IfExp):
        return literals(node.body) | literals(node.orelse)
    is_code = isinstance(node, ast.Constant) and isinstance(node.value, str) and CODE.fullmatch(node.value)
    return {node.value} if is_code else set()


def codes_in(source):
    found = set()
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Call) and TAKES_CODE.fullmatch(name := ast.unparse(node.func).rpartition(".")[2]):
            place = int(name in ("Require", "Remark", "remark"))
            for argument in node.args[place : place + 1] + [it.value for it in node.keywords if it.arg == "code"]:
                found |= literals(argument)
        elif isinstance(node, ast.Call) and name == "partial" and TAKES_CODE.fullmatch(ast.unparse(node.args[0])):
            found |= literals(node.args[1])
        elif isinstance(node, ast.Tuple) and len(node.elts) == 3 and "hint" in ast.unparse(node.elts[2]).lower():
            found |= literals(node.elts[1])  # The arguments of a remark.
        elif isinstance(node, ast.Assign):
            targets, values = (getattr(it, "elts", [it]) for it in (node.targets[0], node.value))
            for target, value in zip(targets, values, strict=False):
                found |= literals(value) if ast.unparse(target) == "code" else set()
    return found


def test_codes_are_found_however_they_are_raised():
    source = """
raise Fault("a-a" if x else "b-b", "not-this")
self.problems.warning("c", at, "nor-this")
code, hint = "d-d", "nor-that"
Require(holds, "e-e")
Problem(code="f-f")
open(file, encoding="utf-8")
"""
    assert codes_in(source) == {"a-a", "b-b", "c", "d-d", "e-e", "f-f"}


def test_the_catalogue_has_just_the_codes_that_the_source_raises():
    files = [it for folder in ("app", "codegen", "engine") for it in (ROOT / folder).rglob("*.py")]
    raised = {code for file in files for code in codes_in(file.read_text(encoding="utf-8"))}
    assert sorted(raised - catalogue().keys()) == [], "add these to codegen/base/error_codes/"
    assert sorted(catalogue().keys() - raised) == [], "remove these from codegen/base/error_codes/"


def test_every_entry_has_a_meaning_causes_and_a_cure_in_whole_sentences():
    for entry in catalogue().values():
        assert entry.causes, entry.code
        assert all(text.endswith(".") for text in (entry.meaning, *entry.causes, entry.cure)), entry.code


def test_the_manual_page_is_what_the_catalogue_gives():
    assert (ROOT / "docs/reference/errors.md").read_text(encoding="utf-8") == manual_page(), "run `make generated`"
