"""The page, in headless Chromium."""

import os
import shutil
from xml.etree import ElementTree

import pytest
from selenium import webdriver
from selenium.webdriver import Keys
from selenium.webdriver.support.ui import WebDriverWait

import nparse

pytestmark = [
    pytest.mark.xdist_group("server"),
    pytest.mark.skipif(not shutil.which("chromedriver"), reason="needs Chromium"),
]
QUIET = ["gpu", "quic", "background-networking", "component-update", "sync"]


@pytest.fixture(scope="module")
def browser(tmp_path_factory):
    options, downloads = webdriver.ChromeOptions(), tmp_path_factory.mktemp("downloads")
    is_root = hasattr(os, "geteuid") and os.geteuid() == 0
    for flag in [
        "headless",
        "no-proxy-server",
        "no-first-run",
        *(f"disable-{each}" for each in QUIET),
        *["no-sandbox"] * is_root,
    ]:
        options.add_argument(f"--{flag}")
    options.binary_location = shutil.which("chromium") or shutil.which("google-chrome") or ""
    options.add_experimental_option("prefs", {"download.default_directory": str(downloads)})
    options.add_experimental_option(
        "mobileEmulation", {"deviceMetrics": {"width": 360, "height": 700, "touch": False}}
    )
    with webdriver.Chrome(options, webdriver.ChromeService(shutil.which("chromedriver"))) as driver:
        driver.downloads = downloads
        yield driver


def parsed(browser, url, text):
    """Type a text and parse it, by keyboard alone."""
    browser.get(url)
    WebDriverWait(browser, 60).until(lambda _: browser.find_elements("tag name", "option"))
    browser.switch_to.active_element.send_keys(text, Keys.CONTROL, Keys.ENTER)
    return WebDriverWait(browser, 60).until(lambda _: browser.find_elements("tag name", "section"))


def drawn(browser):
    return dict(
        browser.execute_script(
            "return [...document.querySelectorAll('text')].map(t => [t.textContent, +t.getAttribute('x')])"
        )
    )


def test_it_draws_and_downloads_by_keyboard_on_a_phone(browser, url):
    assert len(parsed(browser, url, "Il treno per Bologna arriva al binario sette. Domani piove.")) == 2
    assert {"treno", "NOUN", "il", "Number=Sing"} <= drawn(browser).keys()
    assert any(label.startswith("nsubj ") and label.endswith("%") for label in drawn(browser))
    assert browser.execute_script("return document.documentElement.scrollWidth") == 360
    webdriver.ActionChains(browser).send_keys(Keys.TAB * 4, Keys.ENTER).perform()
    WebDriverWait(browser, 60).until(lambda _: (browser.downloads / "parsed.conllu").exists())
    assert list(map(len, nparse.read(browser.downloads / "parsed.conllu", require_trees=True))) == [10, 3]
    webdriver.ActionChains(browser).send_keys(Keys.TAB, Keys.ENTER).perform()
    WebDriverWait(browser, 60).until(lambda _: (browser.downloads / "parsed.svg").exists())
    assert "piove" in ElementTree.parse(browser.downloads / "parsed.svg").getroot().itertext()
    assert all(
        each["name"].startswith(url)
        for each in browser.execute_script("return performance.getEntriesByType('resource')")
    )


def test_right_to_left_text_runs_from_the_right(browser, url):
    parsed(browser, url, "הילד אכל תפוח")
    assert drawn(browser)["הילד"] > drawn(browser)["אכל"] > drawn(browser)["תפוח"]


def test_markup_stays_text(browser, url):
    text = "<img src=x onerror=document.title=1><b>ciao</b>"
    sections = parsed(browser, url, text)
    assert "".join(each.find_element("tag name", "h2").text for each in sections).replace(
        " ", ""
    ) == text.replace(" ", "")
    assert not browser.find_elements("css selector", "img, b")
