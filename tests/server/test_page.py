"""The page, in headless Chromium."""

import os
import shutil
from xml.etree import ElementTree

import pytest
from selenium import webdriver
from selenium.webdriver import Keys
from selenium.webdriver.support.ui import Select, WebDriverWait

import nparse

pytestmark = [
    pytest.mark.xdist_group("server"),
    pytest.mark.skipif(not shutil.which("chromedriver"), reason="needs Chromium"),
]
QUIET = ["gpu", "quic", "background-networking", "component-update", "sync"]


@pytest.fixture(scope="module")
def chromium(tmp_path_factory):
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
    with webdriver.Chrome(options, webdriver.ChromeService(shutil.which("chromedriver"))) as driver:
        driver.downloads = downloads
        yield driver


@pytest.fixture
def browser(chromium, url):
    resize(chromium, 1280)
    chromium.get(url)
    chromium.execute_script("sessionStorage.clear()")
    reload(chromium)
    return chromium


def resize(browser, width):
    size = {"width": width, "height": 800, "deviceScaleFactor": 1, "mobile": width < 500}
    browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", size)


def until(browser, condition):
    return WebDriverWait(browser, 60, 0.05).until(lambda _: condition())


def reload(browser):
    browser.refresh()
    until(browser, lambda: all_of(browser, "#model option"))


def all_of(browser, selector):
    return browser.find_elements("css selector", selector)


def one(browser, selector):
    return browser.find_element("css selector", selector)


def press(browser, *keys):
    browser.switch_to.active_element.send_keys(*keys)


def parsed(browser, text):
    """Paste a text and parse it by keyboard. Return what the page then says."""
    paste = "const [b, text] = arguments; b.value = text; b.dispatchEvent(new Event('input')); b.focus()"
    browser.execute_script(paste, one(browser, "#text"), text)
    press(browser, Keys.CONTROL, Keys.ENTER)
    return until(browser, lambda: (said := one(browser, "#status").text) != "Parsing…" and said)


def drawn(browser):
    script = (
        "return [...document.querySelectorAll('text')].map(t => [t.textContent, t.getBoundingClientRect()])"
    )
    return dict(browser.execute_script(script))


def downloaded(browser, label, name):
    one(browser, label).send_keys(Keys.ENTER)
    until(browser, (browser.downloads / name).exists)
    return browser.downloads / name


def test_an_article_is_counted_and_any_sentence_is_reached_by_keyboard(browser, url):
    parsed(browser, "Il piano\nLe opere sono due:\n- una scuola\n- un parco\n\n" + "Domani piove. " * 246)
    assert one(browser, "#summary").text == "250 sentences in 5 paragraphs, parsed by the model italian."
    assert [each.text for each in all_of(browser, "h2")[:4:3]] == ["Il piano", "- un parco"]
    one(browser, "#number").send_keys("240", Keys.ENTER)
    card = browser.switch_to.active_element
    assert card.text.startswith("Sentence 240")
    assert "piove" in card.find_element("tag name", "svg").text
    assert browser.execute_script("return Math.abs(arguments[0].getBoundingClientRect().top) < 400", card)
    assert len(list(nparse.read(downloaded(browser, "#conllu", "parsed.conllu"), require_trees=True))) == 250
    fetched = browser.execute_script("return performance.getEntriesByType('resource')")
    assert all(each["name"].startswith(url) for each in fetched)


@pytest.mark.parametrize("width", [360, 1280])
def test_a_long_tree_is_readable_and_can_be_seen_whole(browser, width):
    resize(browser, width)
    parsed(browser, "Il gatto dorme sul divano" + ", il cane corre in giardino" * 6 + ".")
    assert drawn(browser)["gatto"]["height"] >= 15
    browser.find_element("xpath", "//button[text()='Fit']").click()
    whole = one(browser, "svg").rect["width"]
    assert width / 2 < whole < width >= browser.execute_script("return document.documentElement.scrollWidth")
    places = drawn(browser)
    assert places["su"]["x"] < places["sul"]["x"] < places["divano"]["x"]
    assert places["sul"]["y"] < places["su"]["y"]
    before = (zoom := one(browser, "[aria-label='Zoom in']")).rect
    zoom.send_keys(Keys.ENTER)
    assert zoom.rect == before
    assert one(browser, "svg").rect["width"] > 1.5 * whole
    assert browser.execute_script("return document.documentElement.scrollWidth") <= width
    assert "Number=Sing" not in places
    one(browser, "#features").click()
    assert "Number=Sing" in drawn(browser)


def test_each_tree_has_its_own_downloads(browser):
    parsed(browser, "Il treno arriva. Cresce del 5% l'anno.")
    picture = ElementTree.parse(
        downloaded(browser, "#sentence-2 [aria-label$=SVG]", "sentence-2.svg")
    ).getroot()
    assert {"anno", "treno"} & set(picture.itertext()) == {"anno"}
    png = downloaded(browser, "#sentence-2 [aria-label$=PNG]", "sentence-2.png").read_bytes()
    assert (png[1:4], int.from_bytes(png[16:20])) == (b"PNG", 2 * int(picture.get("width")))
    latex = downloaded(browser, "#sentence-2 [aria-label$=LaTeX]", "sentence-2.tex").read_text()
    assert latex.startswith("% !TEX program = pdflatex\n\\documentclass")
    assert r"5 \& \%" in latex


def conllu(*forms):
    return "".join(f"{i}\t{form}\t_\tX\t_\t_\t{i - 1}\tmine\t_\t_\n" for i, form in enumerate(forms, 1))


def test_conllu_is_drawn_as_it_is_and_most_letters_give_the_direction(browser):
    parsed(browser, conllu("Google", "השיקה", "(", "מוצר", "חדש"))
    assert "no parsing" in one(browser, "#summary").text
    assert drawn(browser)["Google"]["x"] > drawn(browser)["מוצר"]["x"] > drawn(browser)["חדש"]["x"]
    assert browser.find_element("xpath", "//*[text()='(']").get_attribute("direction") == "rtl"
    parsed(browser, conllu("שלום", "vuol", "dire"))
    assert drawn(browser)["שלום"]["x"] < drawn(browser)["dire"]["x"]
    assert "mine" in drawn(browser)
    assert parsed(browser, conllu("a", "b").replace("\t1\t", "\t9\t")).startswith("Line 2: HEAD 9")
    assert "text has changed" in one(browser, "#stale").text


def test_a_result_goes_stale_and_the_form_survives_a_reload(browser):
    all_of(browser, "#examples button")[0].click()
    until(browser, lambda: all_of(browser, "svg"))
    assert not one(browser, "#stale").is_displayed()
    Select(one(browser, "#model")).select_by_value("biaffine")
    assert "model has changed" in one(browser, "#stale").text
    reload(browser)
    assert one(browser, "#text").get_property("value").startswith("Il gatto")
    assert one(browser, "#model").get_property("value") == "biaffine"


def test_messages_are_for_a_person_at_the_page(browser):
    assert parsed(browser, " ").startswith("Type a text")
    one(browser, "#lines").click()
    assert parsed(browser, "a " * 1001).startswith("A sentence has more than 1,000 words")
    Select(one(browser, "#model")).select_by_value("biaffine")
    assert "already tagged" in parsed(browser, "Il gatto dorme")


def test_stalled_work_can_be_cancelled(browser):
    browser.execute_script("fetch = (_, {signal}) => new Promise((_, fail) => signal.onabort = fail)")
    press(browser, "Piove.", Keys.CONTROL, Keys.ENTER)
    one(browser, "#cancel").click()
    assert one(browser, "#status").text == "Cancelled."
    until(browser, lambda: not one(browser, "#cancel").is_displayed())


def test_the_list_of_models_is_asked_for_again(browser):
    browser.execute_cdp_cmd("Network.enable", {})
    browser.execute_cdp_cmd("Network.setBlockedURLs", {"urls": ["*/models"]})
    browser.refresh()
    until(browser, lambda: "Trying again" in one(browser, "#status").text)
    browser.execute_cdp_cmd("Network.setBlockedURLs", {"urls": []})
    assert until(browser, lambda: all_of(browser, "#model option"))


def test_markup_stays_text(browser):
    parsed(browser, text := "<img src=x onerror=document.title=1><b>ciao</b>")
    assert "".join(each.text for each in all_of(browser, "h2")).replace(" ", "") == text.replace(" ", "")
    assert not all_of(browser, "img, b")


def top(browser, element):
    return browser.execute_script("return arguments[0].getBoundingClientRect().top", element)


@pytest.mark.parametrize(
    ("spoil", "said"),
    [
        (lambda text: text.replace("\t", " ", 3), "Line 1: expected 10 columns"),
        (lambda text: text.replace("\t0\t", "\t3\t"), "Line 1: the heads form a cycle"),
        (lambda text: text.replace("\t2\t", "\t0\t"), "Line 3: the tree has several roots"),
    ],
)
def test_faulty_conllu_gets_its_line_and_cause_in_the_pages_terms(browser, spoil, said):
    status = parsed(browser, spoil(conllu("a", "b", "c")))
    assert status.startswith(said)
    assert "=" not in status


def test_prose_that_begins_like_conllu_is_parsed(browser):
    assert parsed(browser, "1 in 5 adults now works 4 days a week") == "Done."
    assert "parsed by" in one(browser, "#summary").text


def test_a_sentences_language_gives_its_direction(browser):
    script = """import("./page/drawing.js").then(({ directionOfSentence }) => arguments[1](
        ["he", null].map((language) => directionOfSentence({ text: arguments[0], language }))))"""
    assert browser.execute_async_script(script, "Microsoft קנתה את Activision Blizzard") == ["rtl", "ltr"]


@pytest.mark.parametrize("by_key", [True, False])
def test_an_example_can_be_undone(browser, by_key):
    press(browser, "Il mio testo")
    all_of(browser, "#examples button")[0].click()
    assert one(browser, "#text").get_property("value").startswith("Il gatto")
    press(browser, Keys.CONTROL, "z") if by_key else one(browser, "#undo").click()
    assert one(browser, "#text").get_property("value") == "Il mio testo"


def test_a_late_sentence_stays_in_sight_and_so_does_the_focus(browser):
    parsed(browser, "Il gatto della vicina dorme sul divano, e il cane corre in giardino. " * 260)
    for number in (201, 245):
        one(browser, "#number").clear()
        one(browser, "#number").send_keys(str(number), Keys.ENTER)
        browser.execute_async_script("requestAnimationFrame(() => requestAnimationFrame(arguments[0]))")
        assert 0 < top(browser, one(browser, f"#sentence-{number}")) < 120
    for _ in range(20):
        press(browser, Keys.SHIFT, Keys.TAB)
        assert top(browser, browser.switch_to.active_element) >= one(browser, "#toolbar").rect["height"]


def test_an_open_table_stays_open(browser):
    parsed(browser, "Il gatto dorme.")
    one(browser, "summary").click()
    one(browser, "#features").click()
    assert until(browser, lambda: [each.is_displayed() for each in all_of(browser, "table")]) == [True]


def test_enhanced_arcs_are_drawn_below_the_words_on_request(browser):
    parsed(browser, "Anna ha comprato e letto il libro che Marco le consigliava.")
    assert "ref" not in drawn(browser)
    one(browser, "#enhanced").click()
    places = drawn(browser)
    assert places["conj"]["y"] < places["che"]["y"] < places["ref"]["y"]
