import io

from pypdf import PdfReader

from monitor.report.writers.pdf import print_pdf
from monitor.screening.outputs import pages as module
from monitor.screening.outputs.pages import front_html, overview_pdf


def read(pdf):
    reader = PdfReader(io.BytesIO(pdf))
    return reader, [" ".join(page.extract_text().split()) for page in reader.pages]


def two_pages(word):
    return print_pdf(f'<html lang="en"><title>t</title>{word}<p style="break-before: page">end')


def test_the_synopses_follow_the_front_pages_each_with_a_bookmark(pango, small):
    given = (("id Whiting", "first"), ("id Rockling", "second"))
    reader, pages = read(overview_pdf(small, ((key, two_pages(word)) for key, word in given)))
    assert pages[-4:] == ["first", "end", "second", "end"]
    marks = [(mark.title, reader.get_destination_page_number(mark)) for mark in reader.outline[-2:]]
    assert marks == [("2. Whiting", len(pages) - 4), ("Rockling", len(pages) - 2)]
    assert "2 new alarms (1 listed apart), 1 cleared alarm" in pages[0]
    assert "about 0.5 of them in alarm" in pages[0]
    first = reader.pages[0].extract_text(extraction_mode="layout").partition("look first")[2]
    assert [stock.stock for stock in small.stocks if stock.stock in first] == ["Cod", "Whiting"]
    assert "Five fish a year." in pages[1]


def test_a_crowded_first_page_holds_all_its_parts(pango, make_stock, make_overview):
    long = "Wide WORDS of a name " * 20
    stocks = [
        make_stock(f"{long}no{at}", "alarm", 0.1, survey=long, simulated=True) for at in range(11)
    ]
    stocks += [
        make_stock(long + listing, listing=listing, simulated=True)
        for listing in ("recording", "poorly_sampled", "too_rare", "failed")
    ]
    kinds = ("new_alarm", "cleared_alarm", "status", "revised", "added", "removed", "failed")
    overview = make_overview(stocks, [(kind, stock, long) for kind in kinds for stock in stocks])
    _, pages = read(overview_pdf(overview, []))
    assert "no9" in pages[0]
    assert "no10" not in pages[0]
    assert "98 more changes are in screening.xlsx." in pages[0]
    assert all(label in pages[0] for label in ("Cleared", "Revised", "Failed", "been bad ones."))
    assert all("Simulated data" in page for page in pages)


def test_the_front_pages_do_not_grow_with_the_stocks(many):
    some, more = front_html(many(200)), front_html(many(2000))
    assert some.count("<tr") == more.count("<tr")
    assert "the first 150 of 2,000 stocks" in more


def test_names_stay_text(pango, hostile, awkward_names):
    synopsis = two_pages("x")
    reader, pages = read(overview_pdf(hostile, [(s.id, synopsis) for s in hostile.stocks[4:]]))
    assert all(name in page for name in awkward_names for page in pages[:2])
    assert tuple(mark.title for mark in reader.outline[-4:]) == awkward_names


def test_there_is_no_pdf_if_nothing_can_print(small, monkeypatch):
    monkeypatch.setattr(module, "print_pdf", lambda html: None)
    assert overview_pdf(small, []) is None
