"""The report, in a real browser."""

import shutil

import numpy as np
import pandas as pd
import pytest

import bayesgof_py as bg
from bayesgof_py.cli import main
from bayesgof_py.io import fit_table, shrink_table, write_report
from bayesgof_py.io.report import page

LABELS = [
    "<script>document.title = 'run'</script>",
    "<img src=x onerror=\"document.title = 'run'\">",
    "{{ 7 * 7 }} & $x$",
]


@pytest.fixture(scope="module")
def browser():
    if not (shutil.which("chromium") and shutil.which("chromedriver")):
        pytest.skip("needs chromium and chromedriver")
    from selenium import webdriver

    options = webdriver.ChromeOptions()
    options.binary_location = shutil.which("chromium")
    for argument in ("--headless", "--no-sandbox", "--disable-dev-shm-usage", "--host-resolver-rules=MAP * ~NOTFOUND"):
        options.add_argument(argument)
    options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
    with webdriver.Chrome(options, webdriver.ChromeService(shutil.which("chromedriver"))) as driver:
        yield driver


def show(browser, path):
    from selenium.webdriver.support.wait import WebDriverWait

    browser.get(path.as_uri())
    WebDriverWait(browser, 30).until(lambda _: browser.find_element("id", "search").is_displayed())
    assert browser.get_log("browser") == []  # nothing failed, and nothing was blocked
    return browser.find_element("tag name", "body").text


def column(browser, place):
    script = (
        "return [...document.querySelectorAll('#studies tbody tr')].map(row => row.cells[arguments[0]].textContent)"
    )
    return browser.execute_script(script, place)


def sort_by(browser, name):
    next(each for each in browser.find_elements("css selector", "#studies th") if each.text == name).click()


@pytest.mark.parametrize("command", ["shrink", "fit --family binomial --max-m 6"])
def test_a_report_tells_everything_and_labels_stay_text(browser, command, tmp_path):
    labels = [*(f"lab {row}" for row in range(67)), *LABELS]
    table = bg.data("rat").assign(**{"<i>lab</i>": labels}).astype({"y": "Int64"})
    table.loc[5, "y"] = pd.NA
    (source := tmp_path / "a&<b>.csv").write_text("A title\n" + table.to_csv(index=False))
    flags = ["--y", "y", "--trials", "n", "--drop-missing", "--report", str(tmp_path / "r.html")]
    with pytest.raises(SystemExit, match="0"):
        main([*command.split(), str(source), *flags])
    text = show(browser, tmp_path / "r.html")
    assert browser.title.endswith("a&<b>.csv")
    assert not browser.find_elements("css selector", "i, b, a, link, script:nth-of-type(2)")
    assert browser.execute_script("return [...document.images].map(image => image.naturalWidth > 0)") in (
        [True] * 4,
        [True] * 5,
    )
    assert browser.execute_script("return performance.getEntriesByType('resource').length") == 0
    for told in ("69 of the 70 rows", "Left out (missing values): line 8", "line 1: skipped", "centre on 0.1"):
        assert told in text
    assert f"bayesgof-py {bg.__version__}" in text and f"bayesgof {command}" in text
    assert LABELS[0] in browser.find_element("class name", "side").text  # it has 15 tumours in 46 rats
    assert column(browser, 2) == labels

    sort_by(browser, "y")
    assert column(browser, 0) == [*map(str, sorted(table.y.dropna())), ""]
    sort_by(browser, "y")
    assert column(browser, 0) == [*map(str, sorted(table.y.dropna(), reverse=True)), ""]
    browser.find_element("id", "search").send_keys("<IMG")
    assert column(browser, 2) == [LABELS[1]]


def test_a_report_of_many_studies_is_small_and_can_reach_every_one(browser, tmp_path):
    rng, k = np.random.default_rng(1), 100_000
    table = pd.DataFrame({"gene": [f"G{row}" for row in range(k)], "y": rng.normal(0, 2, k).round(3), "se": 1})
    write_report(shrink_table(table, y="y", se="se"), tmp_path / "r.html")
    assert (tmp_path / "r.html").stat().st_size < 5e6
    assert "200 of 100,000 rows" in show(browser, tmp_path / "r.html")
    sort_by(browser, "y")
    assert column(browser, 0)[0] == table.gene[table.y.idxmin()]
    browser.find_element("id", "more").click()
    assert len(column(browser, 0)) == 400
    browser.find_element("id", "search").send_keys("g99999")
    assert column(browser, 0) == ["G99999"]


def test_those_that_stand_out_are_those_that_the_fit_is_sure_of(tmp_path):
    shrunk = shrink_table("rat", y="y", trials="n", above=0.15)
    write_report(shrunk, tmp_path / "r.html")
    text, chance = (tmp_path / "r.html").read_text(encoding="utf-8"), shrunk.table["p_above"]
    assert f"Above 0.15: {(chance >= 0.9).sum()}<" in text and f"Below 0.15: {(chance <= 0.1).sum()}<" in text


@pytest.mark.filterwarnings("ignore::bayesgof_py.AccuracyWarning")
@pytest.mark.parametrize("family", ["poisson", "exponential"])
def test_a_report_says_when_its_table_is_cut(family, tmp_path, monkeypatch):
    monkeypatch.setattr(page, "MAX_REPORT_ROWS", 3)
    write_report(fit_table(pd.DataFrame({"y": [1, 9, 2, 30, 4]}), family, max_m=0), tmp_path / "r.html")
    assert "the first 3 of 5 rows" in (tmp_path / "r.html").read_text(encoding="utf-8")
