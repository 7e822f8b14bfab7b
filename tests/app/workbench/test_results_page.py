"""The tab Results, in a browser."""

import pytest
from selenium.webdriver import Keys

import lifespec
from lifespec.codegen.base.kind_names import KINDS
from lifespec.spec.starting import start, starter

pytestmark = pytest.mark.slow


def settle(user):
    user.until(lambda: user.all("button.keep:enabled") and user.all(".go", "Run") and not user.all(".redrawing"))


def row(user, name):
    return user.find(".outputs tbody", name).text


@pytest.mark.parametrize("kind", KINDS)
def test_the_starter_of_each_kind_opens_and_runs(workbench, tmp_path, kind):
    start(tmp_path / "mine", starter(kind))
    user = workbench("mine")
    settle(user)
    assert user.all(".outputs td.edited .amount")
    assert user.find(".result-figure img").get_attribute("alt").startswith("A figure of")
    assert not user.all(".results-warnings .error")


def test_an_edit_is_compared_swept_kept_and_stopped(workbench, tmp_path):
    start(tmp_path / "mine", starter("individual"))
    user = workbench("mine")
    settle(user)

    user.type('[data-key="intake"] .value-field', "200", Keys.ENTER)
    user.find(".outputs.compared")
    settle(user)
    assert "beyond noise" in row(user, "offspring")
    assert "no change" in row(user, "lifespan")
    user.click(".result-figure img", "")
    assert "saved and edited" in user.find(".enlarged img").get_attribute("alt")
    user.press("Close the figure")
    user.until(lambda: not user.all(".q-dialog"))

    user.press("Keep the run")
    user.find(".kept", "Kept in runs")
    (folder,) = (tmp_path / "runs").iterdir()
    assert f"{lifespec.open(folder).summary.value['offspring']:.1f}"[:-1] in row(user, "offspring")

    user.visit()
    assert "beyond noise" in row(user, "offspring")
    user.press("Sweep death_rate")
    user.find(".result-figure", "marks the present value, 0.5")
    user.type('.sweep input[aria-label="Points"]', "1", Keys.ENTER)
    user.find(".complaint", "whole number of points")
    user.type('.sweep input[aria-label="Points"]', "3", Keys.ENTER)
    user.find(".result-tables", "3 rows")
    settle(user)

    # Lives this long would take hours.
    user.type('.sweep input[aria-label="From"]', "0.00001", Keys.ENTER)
    user.click(".go", "Stop")
    user.find(".pause", "Stopped")
    user.find(".standing .badge", "older version")
    user.press("Close the sweep")
    assert "beyond noise" in row(user, "offspring")

    user.click(".q-toggle", "Auto")
    user.type('[data-key="intake"] .value-field', "100", Keys.ENTER)
    user.find(".pause", "Automatic runs are off")
    user.click(".go", "Run")
    user.find(".outputs td.change", "\N{MINUS SIGN}")
