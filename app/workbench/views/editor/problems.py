"""How the edited model stands with the check: a word in the header, a list behind it, and a strip for errors."""

from markupsafe import Markup
from nicegui import ui

from lifespec.engine.base.wording import counted
from lifespec.workbench.questions.problems import Finding
from lifespec.workbench.views.page import Page
from lifespec.workbench.views.widgets import button, markup, prose, sentences

MOST_LISTED = 100


def tally(findings: list[Finding]) -> str:
    counts = {word: sum(it.problem.severity == word for it in findings) for word in ("error", "warning")}
    return ", ".join(counted(count, word) for word, count in counts.items() if count)


def _place(page: Page, finding: Finding) -> str:
    """Empty if it is in none of the model's files."""
    if finding.file not in page.bench.edited.texts:
        return ""
    return page.bench.draft.title(finding.file) + f":{finding.problem.line}" * bool(finding.problem.line)


def _show(page: Page, finding: Finding) -> None:
    page.show_line.emit(finding.file, max(finding.problem.line, 1))


def build_status(page: Page) -> None:
    bench = page.bench
    listed: tuple[list[Finding], bool] | None = None

    def update() -> None:
        found, is_done = bench.all_findings, bench.is_fully_checked
        worst = "error" if any(it.problem.severity == "error" for it in found) else "warning" if found else "passes"
        state = worst if is_done else "checking"
        status.text = (tally(found) or "Passes") if is_done else "Checking"
        status.icon = {"passes": "check_circle", "checking": "pending"}.get(state, state)
        status.props["data-state"] = state
        if menu.value:
            fill()

    def fill() -> None:
        nonlocal listed
        found, is_done = bench.all_findings, bench.is_fully_checked
        if listed == (found, is_done):
            return
        listed = found, is_done
        with menu.clear():
            for finding in sorted(found, key=lambda it: it.problem.severity != "error")[:MOST_LISTED]:
                row(finding)
            if len(found) > MOST_LISTED:
                ui.label(f"And {len(found) - MOST_LISTED:,} more.").classes("small note")
            if not is_done:
                ui.label("The check is still under way.").classes("small note")
            elif not found:
                prose("`lifespec check` finds no error or warning in the model as it is here.").classes("note")

    def row(finding: Finding) -> None:
        problem, place = finding.problem, _place(page, finding)
        with ui.element("button" if place else "div").classes(f"problem {problem.severity}") as line:
            prose(sentences(problem))
            ui.label(f"{place or problem.file} {problem.severity} [{problem.code}]").classes("place")
        if place:
            line.on("click", menu.close).on("click", lambda: _show(page, finding))

    with button("", lambda: None, "pending").classes("check-status").props("aria-haspopup=true") as status:
        # A problem puts the focus on its line, so the menu must not take that back.
        menu = ui.menu().classes("problem-list").props('anchor="bottom right" self="top right" no-refocus')
    status.props["color"] = None
    menu.on_value_change(lambda: fill() if menu.value else None)
    menu.on("escape-key", js_handler=f"() => getHtmlElement({status.id}).focus()")
    for event in (bench.on_edit, bench.on_check, bench.deep.on_end):
        event.subscribe(update)
    update()


def build_strip(page: Page) -> None:
    """It belongs at the foot of the page: one that came and went above would move the line that is being typed."""
    bench = page.bench

    def errors() -> list[Finding]:
        return [it for it in bench.findings if it.problem.severity == "error"]

    def update() -> None:
        strip.visible = bool(found := errors())
        if found:
            rest = (
                "The other tabs show the last version that passed."
                if bench.sound
                else "It must pass before it can run."
            )
            summary.content = Markup("<b>The model has {}.</b> {}").format(counted(len(found), "error"), rest)
            problem = found[0].problem
            with first.clear():
                prose(sentences(problem))
            link.text = _place(page, found[0])
            link.visible = bool(link.text)

    def show_first() -> None:
        if found := errors():
            _show(page, found[0])

    with ui.element().classes("error-strip").props("role=status") as strip:
        with ui.element().classes("words"):
            summary, first = markup(Markup()), ui.element().classes("first")
        link = button("", show_first, "arrow_forward").props("dense")
    bench.on_check.subscribe(update)
    update()
