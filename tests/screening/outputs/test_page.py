"""index.html, as Chromium shows it."""

import json

import pytest

from monitor.screening.outputs.pages import ROWS_AT_ONCE, index_html

NAMES = ".stocks summary"
RANKED = f"#ranked {NAMES}"


@pytest.fixture
def page(browser, small):
    browser.open(index_html(small, {"id Cod": "synopses/cod #1.pdf"}))
    yield browser
    assert browser.trouble() == []


def test_it_opens_with_the_changes_and_then_the_alarms_expected_by_chance(page):
    assert page.texts("h2")[:3] == ["What changed", "Alarms and chance", "Ranked (5)"]
    kinds = ["New alarms", "Cleared alarms", "Revised figures", "Failures"]
    assert page.texts("#changes h3") == kinds
    assert page.texts("#changes li")[:3] == [
        "Cod is in alarm.", "Rockling is in alarm. Poorly sampled.", "Églefin. It is back.",
    ]  # fmt: skip
    (alarms,) = page.texts("#alarms")
    assert "Of 5 ranked stocks, 1 is in alarm and 1 on watch." in alarms
    assert "about 0.5 of them in alarm in any one year (about 1.2 if" in alarms
    assert "".join(page.texts("#s1 .recent i")) == "○–○○○▼▼▼"
    assert page.value("document.querySelector('#s1 a').href").endswith("/synopses/cod%20%231.pdf")


def test_columns_sort_by_keyboard_as_numbers_with_missing_ones_last(page):
    page.press_enter("#ranked .c-stock button")
    assert page.texts(RANKED) == ["Brill", "Cod", "Églefin", "Hake", "Whiting"]
    page.press_enter("#ranked .c-ratio button")
    assert page.texts(RANKED) == ["Cod", "Whiting", "Églefin", "Hake", "Brill"]
    page.press_enter("#ranked .c-ratio button")
    assert page.texts(RANKED) == ["Hake", "Églefin", "Whiting", "Cod", "Brill"]
    assert page.texts("[aria-sort=descending]") == ["Of reference"]


def test_a_search_covers_every_list_whatever_the_case_and_accents(page):
    for typed, found in [
        ("EGLE", ["Églefin"]), ("western merlang", ["Whiting"]), ("ling", ["Rockling", "Ling"]),
    ]:  # fmt: skip
        page.search(typed)
        assert page.texts(NAMES) == found
    assert page.texts("#found") == ["2 of 9 stocks"]
    page.search(" ")
    page.focus("#status")
    page.call("Input.dispatchKeyEvent", type="keyDown", key="ArrowDown", windowsVirtualKeyCode=40)
    assert page.texts(NAMES) == ["Cod", "Rockling"]


def test_a_link_among_the_changes_opens_a_stock_that_the_search_hid(page):
    page.search("hake")
    page.value("void (moved = new Promise(done => addEventListener('hashchange', done)))")
    page.press_enter("#changes a")
    page.value("moved.then(() => true)")
    (opened,) = page.texts(".more")
    assert "The ship changed in 2011." in opened
    assert "Harmful signal Density" in opened


@pytest.mark.parametrize("scripts", [True, False])
def test_a_row_opens_and_closes_with_or_without_scripts(browser, small, scripts):
    browser.open(index_html(small, {}), scripts=scripts)
    assert browser.texts(NAMES) == [stock.stock for stock in small.stocks]
    assert bool(browser.texts("#search")) == scripts
    assert browser.texts(".more") == []
    browser.press_enter("#recording summary")
    assert browser.texts(".more pre") == ['[groups]\nSkates = ["1", "2"]']
    browser.press_enter("#recording summary")
    assert browser.texts(".more") == []


def test_a_long_list_is_shown_in_part_but_sorted_and_searched_whole(browser, many):
    count = ROWS_AT_ONCE + 50
    browser.open(index_html(many(count), {}))
    assert len(browser.texts(RANKED)) == ROWS_AT_ONCE
    browser.search(f"stock {count}")
    assert browser.texts(RANKED) == [f"Stock {count}"]
    browser.search("stock")
    browser.press_enter(".c-rank button")
    browser.press_enter(".rest button")
    assert browser.texts(RANKED) == [f"Stock {rank}" for rank in range(count, 0, -1)]
    assert browser.trouble() == []


def test_names_stay_text_and_fit_a_phone(browser, hostile, awkward_names):
    browser.open(index_html(hostile, {hostile.stocks[0].id: "javascript:alert(1)"}), width=380)
    browser.value("document.querySelectorAll('details').forEach(each => each.open = true)")
    for selector in (NAMES, "#changes a", ".more pre", ".more li"):
        assert browser.texts(selector) == list(awkward_names) * 2
    assert browser.value("document.querySelectorAll('body script, img').length") == 0
    assert set(browser.value("[...document.links].map(link => link.protocol)")) == {"file:"}
    assert browser.value("document.documentElement.scrollWidth") <= 380
    browser.search("<script>")
    assert browser.texts(NAMES) == [awkward_names[1]] * 2
    assert browser.trouble() == []


def test_the_browser_would_report_an_error_and_a_request(browser, tmp_path):
    absent = (tmp_path / "absent.png").as_uri()
    browser.open(f'<img src="{absent}"><script>undefinedName</script>'.encode())
    assert absent in browser.trouble()
    assert "undefinedName" in json.dumps(browser.trouble())


def test_the_overview_is_linked_only_with_synopses(small):
    assert b'href="overview.pdf"' in index_html(small, {"id Cod": "cod.pdf"})
    assert b"overview.pdf" not in index_html(small, {})


def test_simulated_data_and_quiet_runs_are_told(small, make_stock, make_overview):
    toy = [make_stock("Toy", simulated=True)]
    assert b"Simulated data" not in index_html(small, {})
    assert b"these are not real stocks" in index_html(make_overview(toy), {})
    assert b"Nothing has changed since the run of 2020-04-03." in index_html(make_overview(toy), {})
    assert b"This is the first run." in index_html(make_overview([], previous_date=""), {})
