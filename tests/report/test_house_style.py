import io

import pytest
from PIL import Image
from pypdf import PdfReader
from typer.testing import CliRunner

from monitor.cli import app
from monitor.data.errors import InputError
from monitor.report.house_style import read_style
from monitor.report.status.document import report_html
from monitor.report.style import styled
from monitor.report.templating import template
from monitor.report.writers.pdf import print_pdf
from monitor.stockfile.read import open_stock


@pytest.fixture(scope="module")
def result(history, make_result):
    return make_result(history(), name="<i>Cod</i> {{ 7 * 7 }}")


def style_of(folder, files=None, settings='templates = "house"'):
    (folder / "house").mkdir(exist_ok=True)
    for name, text in (files or {}).items():
        (folder / "house" / name).parent.mkdir(exist_ok=True)
        (folder / "house" / name).write_text(text, encoding="utf-8-sig", newline="\r\n")
    (folder / "s.toml").write_text(f"[report]\n{settings}\n")
    return read_style(folder / "s.toml")


def test_overrides_hold_for_one_render_and_the_defaults_change_nothing(tmp_path, result):
    plain = report_html(result, short=True)
    own = style_of(tmp_path, {
        "wording/ours.toml": 'status.stable = "<Calm>"', "css/house.css": "h1 { color: teal; }",
        "chapters/summary.html": '<p>{{ result.name }}!</p>'
        '{% include "default/chapters/summary.html" %}',
    })  # fmt: skip
    with styled(own):
        html = report_html(result, short=True)
    for expected in (
        "&lt;Calm&gt;",
        "color: teal",
        "&lt;i&gt;Cod&lt;/i&gt; {{ 7 * 7 }}!",
        "Since when",
    ):
        assert expected in html
    (copied := tmp_path / "copied").mkdir()
    assert CliRunner().invoke(app, ["templates", str(copied / "house")]).exit_code == 0
    with styled(style_of(copied)):
        assert report_html(result, short=True) == plain


def test_copying_out_replaces_nothing(tmp_path):
    style_of(tmp_path, {"css/house.css": "/* ours */"})
    CliRunner().invoke(app, ["templates", str(tmp_path / "house"), "css"])
    assert "ours" in (tmp_path / "house/css/house.css").read_text("utf-8")
    assert [path.name for path in (tmp_path / "house").iterdir()] == ["css"]
    assert (tmp_path / "house/css/base.css").is_file()


@pytest.mark.parametrize(("name", "text", "line", "said"), [
    ("page.html", "\n{% if %}", 2, "Expected an expression"),
    ("page.html", "\n\n{{ 1 | shout }}", 3, "shout"),
    ("page.html", "\n{{ result.nmae }}", 2, "nmae"),
    ("page.html", "\n{{ say('no.such') }}", 2, "no.such"),
    ("page.html", '\n{% include "../s.toml" %}', 2, "there is no template"),
    ("page.html", '{% include "page.html" %}', 1, "includes itself"),
    ("page.html", "\n{{ result.__class__.__name__ }}", 2, "may not"),
    ("page.html", "\n{{ result.indicators.to_csv() }}", 2, "may not"),
    ("page.html", "\n{{ result.indicators.values.tobytes() }}", 2, "may not"),
    ("page.html", "\n{{ palette.SHADES.update({}) }}", 2, "may not"),
    ("summary.html", "", None, "Should it be chapters/summary.html?"),
    ("css/house.css", "p { margin: 0 }\nh1 { color: red;\nh2 { color: red }", 2, "brace"),
    ("status.toml", "", None, "Move it into wording/"),
    ("wording/a.toml", "[status]\nalarm = Alert", 2, "not valid TOML"),
    ("wording/a.toml", '[status]\nalram = "Alert"', 2, "Did you mean status.alarm?"),
    ("wording/a.toml", "[status]\nalarm = 1", 2, "not text"),
    ("wording/a.toml", '[status]\nalarm = "{"', 2, "brace"),
    ("wording/a.toml", '[table]\ntitle = "{stocks.upper}"', 2, "It can use {stocks}"),
    ("wording/a.toml", '[sheet]\nlights.name = "Summary"', 2, "cannot name a worksheet"),
])  # fmt: skip
def test_a_faulty_override_is_told_by_file_and_line(tmp_path, result, name, text, line, said):
    with pytest.raises(InputError) as caught, styled(style_of(tmp_path, {name: text})):
        template("page.html").render(result=result, subject="")
    assert (caught.value.file, caught.value.line) == (str(tmp_path / "house" / name), line)
    assert said in str(caught.value)


@pytest.mark.parametrize(("setting", "said"), [
    ('logo = "gone.png"', "line 2: report.logo"),
    ('templates = "gone"', "line 2: report.templates"),
    ('logo = "s.toml"', "cannot be read as a picture"), ('page_size = "A3"', "Letter"),
])  # fmt: skip
def test_a_faulty_setting_is_named(tmp_path, setting, said):
    with pytest.raises(InputError, match=said):
        style_of(tmp_path, settings=setting)


def test_a_file_with_no_hauls_has_a_style():
    stock = open_stock({"catch": {"files": "index.dat"}, "report": {"authors": "Us"}})
    assert stock.settings.report.authors == ("Us",)


def test_page_1_fits_on_letter_under_a_masthead(pango, tmp_path, history, make_result):
    Image.new("RGB", (300, 900)).save(tmp_path / "logo.png")
    long = "many long words " * 200
    settings = (
        f'page_size = "Letter"\nlogo = "logo.png"\ninstitute = "<b>{long}"\nauthors = "{long}"'
    )
    series = history(density=[0.5, 0.4, 0.3], mean_length=[0.8, 0.7, 0.6])
    series |= {f"index {n}": series["density"] for n in range(4)}
    result = make_result(series, assumed=True, name=long, caveats=(long, long), simulated=True)
    with styled(style_of(tmp_path, settings=settings)):
        html = report_html(result, short=True).partition("</section>")[0]
    (page,) = PdfReader(io.BytesIO(print_pdf(html))).pages
    assert (round(page.mediabox.width), round(page.mediabox.height)) == (612, 792)
    assert "<b>many" in page.extract_text()
    assert len(page.images) == 1
