"""The report and the lists, in Chromium."""

import io
import os
import re
import shutil

import pytest
import zxingcpp
from PIL import Image
from playwright.sync_api import sync_playwright

from support.command import run
from support.specs import ROOT

QUIET = ["--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"]
QUIET += ["--disable-background-networking", "--disable-component-update"]


@pytest.fixture(scope="module")
def browser():
    path = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
    if path is None and not os.environ.get("PICKRULE_NEEDS_BROWSER"):
        pytest.skip("there is no Chromium")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=QUIET)


@pytest.fixture
def opened(browser):
    """Any console message, script error or request for another file fails the test."""
    page, complaints, asked = browser.new_page(device_scale_factor=3), [], []
    page.on("console", lambda message: complaints.append(message.text))
    page.on("pageerror", lambda fault: complaints.append(str(fault)))
    page.on("request", lambda request: request.url in asked or complaints.append(request.url))

    def goto(path):
        asked.append(path.as_uri())
        page.goto(path.as_uri())
        return page

    yield goto
    page.close()
    assert complaints == []


def headings(page):
    return page.locator("h2").all_inner_texts()


def test_the_verdict_comes_first_and_text_stays_text(opened, out):
    page = opened(out / "report.html")
    tiles = dict(
        zip(*(page.locator(f".tiles {part}").all_inner_texts() for part in ("span", "b")), strict=True)
    )
    assert (tiles["Batches"], tiles["Late orders"], tiles["Left out"]) == ("2", "1", "1")
    assert page.locator("h1").inner_text().startswith("<b>Wave</b>")
    assert {"Late orders", "Left out", "Cost by rule", "Schedule", "Batches by aisle"} <= set(headings(page))
    assert page.locator("#batches .bar").all_inner_texts() == ["2 of 2", "3 of 9", "1 of 2", "1 of 9"]
    assert "</script><b>x" in page.locator(".slots").inner_text()
    assert page.locator("td b, h1 b, .slots b, th b").count() == 0


def test_a_batch_can_be_found_and_a_box_packed_step_by_step(opened, out):
    page = opened(out / "report.html")
    page.locator("figure input").fill("1")
    assert page.locator("figure svg").first.locator("g").count() == 1
    page.fill("#find", "99123")
    assert page.locator("#batches tbody tr").count() == 1
    assert page.locator("#chosen .trace").get_attribute("points").count(",") > 3
    assert "-B" in page.locator("#chosen table").inner_text()


@pytest.mark.parametrize("name", ["pick-lists.html", "pack-lists.html"])
def test_a_list_prints_a_page_for_each_batch_and_its_barcodes_scan(opened, out, name):
    page = opened(out / name)
    assert len(re.findall(rb"/Type\s*/Page\b", page.pdf(format="A4"))) == 2
    assert "<b>tea" in page.locator("section").first.inner_text()
    images = [Image.open(io.BytesIO(code.screenshot())) for code in page.locator(".code").all()]
    orders = {"=1+1", "</script><b>x", "9912345678901234567890"} if "pack" in name else set()
    assert {zxingcpp.read_barcode(image).text for image in images} == {"1", "2"} | orders


@pytest.mark.parametrize(
    ("example", "parts"),
    [("lift-module", ["Batches by tray"]), ("five-trucks", ["Schedule", "Batches by aisle"])],
)
def test_only_the_parts_that_apply_are_shown(opened, tmp_path, example, parts):
    run(
        "solve",
        ROOT / "specs" / example / "spec.yaml",
        "--engine",
        "cls",
        "--moves",
        300_000,
        "--out",
        tmp_path,
    )
    shown = [own for own in headings(opened(tmp_path / "report.html")) if own != "The search"]
    assert shown == ["Cost by rule", "Batches and their limits", "Batch 1", *parts]
