"""The button Audit, and the page that it opens."""

import asyncio
import secrets
from weakref import WeakKeyDictionary

from markupsafe import Markup
from nicegui import app, ui
from starlette.responses import HTMLResponse

from lifespec.base.errors import Error
from lifespec.workbench.questions.model.audit import audit_page
from lifespec.workbench.state.bench import MOST_SECONDS, Bench
from lifespec.workbench.state.child import Child
from lifespec.workbench.views.page import Page
from lifespec.workbench.views.widgets import prose_markup, sentences

# The sandbox gives the page an origin of its own, so it cannot reach the workbench. The page's own policy adds that
# only its one script may run.
_HEADERS = {
    "Content-Security-Policy": "sandbox allow-scripts allow-popups allow-popups-to-escape-sandbox; default-src 'none'; "
    "img-src data:; style-src 'unsafe-inline'; script-src 'unsafe-inline'; frame-ancestors 'none'",
    "Cache-Control": "no-store",
}
_REFUSAL = Markup(
    '<!DOCTYPE html><html lang="en"><meta charset="utf-8"><title>No audit</title>'
    '<body style="max-width: 44rem; margin: 3rem auto; font: 1rem/1.5 system-ui"><h1>No audit</h1><p>{}</p>{}'
)
_names = WeakKeyDictionary[Bench, str]()
_one_at_a_time = asyncio.Lock()


def build(page: Page) -> None:
    """It is a link, which no browser blocks as a pop-up."""
    name = _names.setdefault(page.bench, secrets.token_hex(4))
    link = ui.link("Audit", f"/audit/{name}", new_tab=True).classes("audit-link")
    link.props('title="Open the audit of the model, with your edits, in a new tab" rel=noopener')


@app.get("/audit/{name}", include_in_schema=False)
async def _serve(name: str) -> HTMLResponse:
    bench = next((it for it, own in _names.items() if own == name), None)
    if bench is None:
        return HTMLResponse(_REFUSAL.format("Open the model, and choose Audit there.", ""), 404, _HEADERS)
    try:
        async with _one_at_a_time:
            return HTMLResponse(await asyncio.wait_for(audit_of(bench), 5 * MOST_SECONDS), headers=_HEADERS)
    except TimeoutError:
        page = _REFUSAL.format("The audit takes too long here. Save the model, and run lifespec audit.", "")
    except Error as error:
        listed = (
            Markup("<li>{}</li>").format(prose_markup(sentences(it))) for it in error.problems if it.severity == "error"
        )
        lead = "Only a model without errors can be audited. Mend these, and reload this page."
        page = _REFUSAL.format(lead, Markup("<ul>{}</ul>").format(Markup().join(listed)))
    return HTMLResponse(page, 409, _HEADERS)


async def audit_of(bench: Bench) -> str:
    version, notices = bench.edited, []
    if bench.draft.is_changed:
        notices.append("This audit is of edits that have not been saved. The model's files say something else.")
    for it in await bench.sources_wanted(version):
        if it.is_still_cited:
            notices.append(
                f"`{it.title}` is now `{it.now}`, but its source ({it.cited}) was given for `{it.was}`. "
                "Nobody has said that it supports the change."
            )
    # Proving claims can take long, so it has a process of its own, and the page stays lively.
    child = Child(patience=0)
    try:
        return await child.call(audit_page, version, notices)
    finally:
        child.stop()
