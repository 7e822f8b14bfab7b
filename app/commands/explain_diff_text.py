"""Explanations and comparisons as plain text."""

import shutil
import textwrap
from itertools import groupby, islice
from typing import Any

from lifespec.codegen.base import roles
from lifespec.codegen.base.element_names import whole_name
from lifespec.commands.display import print_columns
from lifespec.engine.base.wording import counted
from lifespec.reports.comparing import Change, Comparison
from lifespec.reports.comparing_runs import OTHER_DRAWS, RunComparison, RunDifference
from lifespec.reports.comparing_words import amount, from_and_to, headline, unit_remark
from lifespec.reports.explaining import MENTIONS, Explanation, Step
from lifespec.reports.shared.model_or_run import ModelOrRun
from lifespec.store.uncertainty import STANDARD_ERRORS

# Of those that differ in one constant.
MOST_ELEMENTS = 8


def _say(text: str, first: str = "", rest: str | None = None) -> None:
    """One paragraph, with `first` before its first line and `rest` before the others."""
    width = max(shutil.get_terminal_size((120, 24)).columns, len(first) + 50)
    clean = "".join(it if it.isprintable() else " " for it in text)
    rest = first + "  " if rest is None else rest
    options: dict[str, Any] = {"break_long_words": False, "break_on_hyphens": False}
    print(textwrap.fill(clean, width, initial_indent=first, subsequent_indent=rest, **options))


def _place(subject: ModelOrRun, file: str, line: int) -> str:
    return f"{subject.short_path(file)}:{line}" if line else file


def _title(subject: ModelOrRun) -> str:
    checked = subject.checked
    variant = f", variant {checked.variant}" if checked.variant else ""
    return f"{checked.model.name}{variant} ({f'the run {subject.folder}' if subject.record else checked.document.path})"


def print_explanation(explanation: Explanation, subject: ModelOrRun) -> None:
    _say(f"In {_title(subject)}:")
    print()
    is_cut = _print_step(explanation.tree, subject, "", "")
    paragraphs = [f"The same lines define {', '.join(explanation.also)}."] * bool(explanation.also)
    paragraphs += ["[+] has more behind it: explain it by its name, or raise --depth."] * is_cut
    paragraphs += [f"Used by {', '.join(explanation.used_by)}."] * bool(explanation.used_by)
    for paragraph in paragraphs + [f"Known discrepancy: {it}" for it in explanation.discrepancies]:
        print()
        _say(paragraph)
    if explanation.references:
        print("\nReferences")
    for label, fields in sorted(explanation.references.items()):
        link = f"doi:{fields['doi']}" if "doi" in fields else fields.get("url")
        parts = [label, fields.get("title"), fields.get("journal") or fields.get("book"), link]
        _say(". ".join(it.rstrip(".") for it in parts if it), "  ")


def _print_step(step: Step, subject: ModelOrRun, first: str, rest: str) -> bool:
    """Returns whether anything was left out."""
    head = f"{step.relation} " * (step.relation in MENTIONS) + step.name
    if step.value is not None:
        head += f" = {amount(step.value, step.unit, 10 if step.role == roles.PARAMETER else 6)}"
    if step.shown == "above":
        _say(f"{head}  (see above)", first, rest)
        return False
    unit = f" in {step.unit}" if step.value is None and step.unit not in ("", "1") else ""
    is_cut = step.shown == "briefly"
    _say(f"{head}  ({step.role}{unit}, {_place(subject, step.file, step.line)}){' [+]' * is_cut}", first, rest + "    ")
    for detail in _details(step):
        _say(detail, rest + ("|   " if step.children else "    "))
    for child in step.children:
        is_last = child is step.children[-1]
        is_cut |= _print_step(
            child, subject, rest + ("`-- " if is_last else "|-- "), rest + ("    " if is_last else "|   ")
        )
    return is_cut


def _details(step: Step) -> list[str]:
    details = [step.description, step.remark, *step.formula, step.verdict]
    if changed := step.changed:
        was = "" if changed["was"] is None else f"; as written it is {amount(changed['was'], changed['unit'])}"
        details.append(f"CHANGED by {changed['by']}{was}")
    for it in step.published:
        at, note = f" ({it['at']})" * bool(it["at"]), f". {it['note']}" * bool(it["note"])
        details.append(f"published: {it['value']}{at}, {it['verdict']}{note}")
    details.append(f"source: {'; '.join(step.sources)}" * bool(step.sources))
    return [it for it in details if it]


def print_comparison(comparison: Comparison, old: ModelOrRun, new: ModelOrRun) -> None:
    _say(_title(old), "A: ", "   ")
    _say(_title(new), "B: ", "   ")
    sections = {"Changes to the model": comparison.changes, "Not affecting results": comparison.remarks}
    for heading, changes in sections.items():
        if changes:
            print(f"\n{heading}")
        for change in changes:
            _print_change(change, old, new)
    if comparison.runs:
        _print_runs(comparison.runs)
    print()
    if comparison.changes:
        print(f"The models differ: {counted(len(comparison.changes), 'change')}.")
    else:
        print("The models mean the same.")
    if comparison.runs:
        verdicts = {it.verdict for it in comparison.runs.outcomes}
        is_close = verdicts and verdicts <= {"identical", "within error", OTHER_DRAWS}
        ending = ", but no result by more than chance." if is_close else "."
        if verdicts == {"identical"}:
            ending = ", but their results are identical."
        print("The runs are the same." if comparison.is_same else f"The runs differ{ending}")
    elif old.record or new.record:
        print("Only one side is a run, so its seed, data and results were not compared.")


def _print_change(change: Change, old: ModelOrRun, new: ModelOrRun) -> None:
    print()
    _say(headline(change), "  ")
    for side, owner, excerpts in (("A", old, change.old), ("B", new, change.new)):
        shown = excerpts[:MOST_ELEMENTS] if change.role == roles.PARAMETER else excerpts
        for it in shown:
            _say(f"{it.text}  ({_place(owner, it.file, it.line)})", f"    {side}: ", " " * 9)
        _print_rest(len(excerpts) - len(shown))
    if remark := unit_remark(change):
        print(f"    {remark}")
    if change.moved:
        print("    Constants that move with it:")
        wholes = groupby(change.moved, lambda it: whole_name(it["name"]))
        moved = [it for _, elements in wholes for it in islice(elements, MOST_ELEMENTS)]
        print_columns([[it["name"], *from_and_to(it["old"], it["new"])] for it in moved], " " * 6)
        _print_rest(len(change.moved) - len(moved))


def _print_rest(count: int) -> None:
    if count:
        print(f"       and {counted(count, 'more element')}, which --json lists")


def _print_settings(heading: str, settings: list[RunDifference]) -> None:
    def shown(value: object) -> str:
        return "none" if value is None else str(value)[:19] if str(value).startswith("sha256 ") else str(value)

    if settings:
        print(f"\n{heading}")
        print_columns([[it.name, shown(it.old), "->", shown(it.new)] for it in settings], "  ")


def _print_runs(runs: RunComparison) -> None:
    _print_settings("How the runs were made", runs.settings)
    _print_settings("Variant and versions", runs.circumstances)
    rows = []
    for it in runs.outcomes:
        numbers = [amount(it.old), amount(it.new), amount(it.difference, digits=3), amount(it.error, digits=3)]
        rows.append([it.name, it.unit, *numbers, f"{it.verdict} {it.where}".strip()])
    print("\nResults")
    rows.insert(0, ["output", "unit", "A", "B", "B - A", "error", ""])
    if all(it.error is None for it in runs.outcomes):
        print_columns([[*row[:5], row[6]] for row in rows], "  ")
        return
    print_columns(rows, "  ")
    print()
    _say(
        f"A result differs if B - A is over {STANDARD_ERRORS} times its Monte Carlo error. That error is for "
        "independent runs; with one seed for both, the true error is usually smaller.",
        "  ",
        "  ",
    )
