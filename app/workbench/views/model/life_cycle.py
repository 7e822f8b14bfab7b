"""The tab Life cycle."""

from lifespec.workbench.drafts.version import Version
from lifespec.workbench.questions.model.life_cycle import life_cycle
from lifespec.workbench.views.model.following import age_notice
from lifespec.workbench.views.model.pieces import Pieces
from lifespec.workbench.views.page import Page

TAB = "Life cycle"


def build(page: Page) -> None:
    age_notice(page)
    pieces = Pieces().classes("audited life-cycle keeps-focus")

    async def refresh(version: Version) -> None:
        pieces.show(await page.bench.ask(version, life_cycle))

    page.follow(TAB, refresh)
