import io
import json
import sys
from datetime import UTC, datetime, timedelta
from pathlib import Path

import pytest
from PIL import Image
from pypdf import PdfReader

from monitor.report.document import render
from monitor.report.plots.canvas import data_uri
from monitor.report.status.files import status_report
from monitor.report.writers import pdf


@pytest.fixture
def without_pango(monkeypatch):
    monkeypatch.setitem(sys.modules, "weasyprint", None)


def test_no_file_is_fetched(pango, tmp_path):
    dot = tmp_path / "dot.png"
    Image.new("RGB", (4, 4)).save(dot)
    html = f'<html lang="en"><title>t</title><img alt="dot" src="{dot.as_uri()}">'
    assert not PdfReader(io.BytesIO(pdf.print_pdf(html))).pages[0].images


def test_without_pango_a_browser_prints_the_same_report(without_pango, history, make_result):
    if not pdf.installed_browsers():
        pytest.skip("no Edge, Chrome or Chromium is installed")
    rendered = render(status_report(make_result(history(), simulated=True), short=True))
    pages = PdfReader(io.BytesIO(rendered.files["report.pdf"])).pages
    texts = [" ".join(page.extract_text().split()) for page in pages]
    assert "is stable in 2016" in texts[0]
    assert "(CUSUM), in standard deviations." in texts[0]
    assert all("Simulated data" in text for text in texts)


def test_with_no_working_printer_the_other_files_are_still_made(
    without_pango, history, make_result, monkeypatch, tmp_path
):
    monkeypatch.setattr(pdf, "installed_browsers", lambda: [str(tmp_path / "gone")])
    monkeypatch.setattr(pdf.platform, "system", lambda: "Darwin")
    monkeypatch.setattr(sys, "version", "3.11")
    rendered = render(status_report(make_result(history()), short=True))
    assert len(rendered.files) == 9
    assert "--word" in rendered.pdf_fault
    assert "report.pdf" not in rendered.files
    assert rendered.pdf_fault.endswith("brew install pango")


def test_every_figure_is_drawn_in_its_place(pango):
    """WeasyPrint only logs a figure that it cannot load."""
    svg = '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 99 20"><text y="15">{}</text></svg>'
    figures = (
        f'<p><img src="{data_uri(svg.format(word))}" alt="x"></p>' for word in ("cod", "ling")
    )
    (page,) = PdfReader(io.BytesIO(pdf.print_pdf("".join(figures)))).pages
    assert "".join(page.extract_text().split()) == "codling"


def test_every_print_has_the_one_profile_that_makes_no_logon(monkeypatch, tmp_path):
    """The condition is that of CheckBlankPasswordWithPrefs in Chromium."""
    profiles = []

    def run(command, **_):
        given = dict(word.partition("=")[::2] for word in command)
        assert "--edge-skip-compat-layer-relaunch" in given
        profiles.append(given["--user-data-dir"])
        state = Path(profiles[-1], "Local State")
        answer = json.loads(state.read_text())["password_manager"]
        assert answer["os_password_blank"] is False
        since_1601 = timedelta(microseconds=int(answer["os_password_last_changed"].strip()))
        assert datetime(1601, 1, 1, tzinfo=UTC) + since_1601 > datetime.now(UTC)
        state.write_text("cut sho")
        if len(profiles) < 3:
            Path(given["--print-to-pdf"]).write_bytes(b"%PDF %%EOF")

    monkeypatch.setattr(pdf.tempfile, "tempdir", str(tmp_path))
    monkeypatch.setattr(pdf, "installed_browsers", lambda: ["msedge"])
    monkeypatch.setattr(pdf.subprocess, "run", run)
    assert [pdf.print_with_browser("<p>") for _ in range(3)] == [b"%PDF %%EOF"] * 2 + [None]
    assert len(set(profiles)) == 1
    assert not list(tmp_path.rglob("report.*"))
