"""The audit page in a real browser, opened as a local file."""

import os

import pytest
from selenium import webdriver
from selenium.webdriver.common.by import By

import lifespec

pytestmark = pytest.mark.slow

QUIET = ["--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking"]
QUIET += ["--disable-component-update", "--disable-sync", "--window-size=1100,900"]


@pytest.fixture(scope="module")
def opened(program, tmp_path_factory):
    options = webdriver.ChromeOptions()
    options.binary_location = program("chromium", "chromium-browser", "google-chrome")
    service = webdriver.ChromeService(program("chromedriver"))
    is_root = hasattr(os, "geteuid") and os.geteuid() == 0
    for flag in [*QUIET, f"--user-data-dir={tmp_path_factory.mktemp('profile')}", *["--no-sandbox"] * is_root]:
        options.add_argument(flag)
    options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
    page = lifespec.load("baboon").audit(out=tmp_path_factory.mktemp("audit"))
    with webdriver.Chrome(options, service) as driver:
        yield driver, page.as_uri()


@pytest.fixture
def browser(opened):
    driver, address = opened
    driver.get("about:blank")
    driver.get(address)
    yield driver
    assert driver.get_log("browser") == []


def find(browser, selector):
    return browser.find_element(By.CSS_SELECTOR, selector)


def target_in_view(browser):
    target = find(browser, ":target")
    assert target.is_displayed()
    assert browser.execute_script(
        "const y = arguments[0].getBoundingClientRect().top; return y >= 0 && y < innerHeight", target
    )
    return target


def shown_parameters(browser):
    script = "return [...document.querySelectorAll('#parameters [data-item]')].filter(it => it.offsetHeight)"
    return browser.execute_script(script + ".map(it => it.dataset.key)")


def test_a_search_keeps_the_rows_with_all_its_words_and_a_symbol_still_leads_to_a_hidden_one(browser):
    everything = shown_parameters(browser)
    find(browser, "#parameters input").send_keys("samuels 1992")
    assert shown_parameters(browser) == ["reference_cost", "reference_mass"]
    assert find(browser, "#parameters output").text == f"2 of {len(everything)}"
    find(browser, "[data-key=intake_from_habitat] [data-link=def_tau]").click()
    assert target_in_view(browser).get_attribute("data-key") == "tau"
    assert shown_parameters(browser) == everything


def test_links_lead_from_a_parameter_to_its_user_its_code_and_its_reference(browser):
    find(browser, "[data-key=b] .used-by").find_element(By.LINK_TEXT, "maintenance").click()
    target_in_view(browser).find_element(By.CSS_SELECTOR, ".line a").click()
    assert "A * three_quarter_power(" in target_in_view(browser).text
    find(browser, "[data-key=A]").find_element(By.LINK_TEXT, "Altmann and Samuels 1992").click()
    assert "Costs of maternal care" in target_in_view(browser).text


def test_an_arrow_leads_to_its_transition(browser):
    next(it for it in browser.find_elements(By.CSS_SELECTOR, "svg a text") if it.text == "wean").click()
    assert target_in_view(browser).get_attribute("data-key") == "female.reproduction.wean"


def test_as_drawn_no_labels_overlap(browser):
    script = """
        const boxes = [...document.querySelectorAll("svg text")].map(it => it.getBoundingClientRect());
        const meet = (a, b) => a !== b && a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom;
        return [boxes.length, boxes.filter(a => boxes.some(b => meet(a, b))).length];
    """
    labels, overlapping = browser.execute_script(script)
    assert (labels > 20, overlapping) == (True, 0)


def test_the_page_fits_a_phone_and_its_formulas_fit_on_paper(browser):
    def emulate(width, media):
        metrics = {"width": width, "height": 800, "deviceScaleFactor": 1, "mobile": False}
        browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", metrics)
        browser.execute_cdp_cmd("Emulation.setEmulatedMedia", {"media": media})
        return browser.execute_script("return document.documentElement.scrollWidth")

    try:
        assert emulate(360, "screen") <= 360
        # A4 within the page's margins.
        assert emulate(673, "print") <= 673
    finally:
        emulate(1100, "screen")
