import base64
import io
import zipfile

import docx
import pytest
from PIL import Image

from monitor.report.status.document import report_html
from monitor.report.writers.figures import figure_files, parsed
from monitor.report.writers.word.document import word_bytes

SVG = (
    b'<svg xmlns="http://www.w3.org/2000/svg" width="72pt" height="36pt" viewBox="0 0 2 1">'
    b'<rect width="1" height="1" fill="red"/></svg>'
)


def panel(title, subtitle="", svg=SVG):
    code = base64.b64encode(svg).decode()
    return (
        f'<div class="panel"><p class="caption"><b>{title}</b> <span>{subtitle}</span></p>'
        f'<img alt="About {title}" src="data:image/svg+xml;base64,{code}">'
        "</div>\n"
    )


PAGE = f"""<html lang="en-GB"><title>Cod</title><style>
@page {{ size: Letter landscape; margin: 1in;
  @bottom-left {{ content: "Cod \\26 co" }} @bottom-right {{ content: "Page " counter(page) }} }}
td.red {{ background: #a81c28; color: white }} .red {{ background: blue }}
@media screen {{ td.red {{ background: green }} }} @media print {{ .gone {{ display: none }} }}
.panel {{ display: inline-block; width: 4in }} img {{ width: 100% }}
.entry a::after {{ content: leader(".") target-counter(attr(href), page) }}
</style><h1>Cod</h1><p class="gone">Screen</p><p class="entry"><a href="#one">Lights</a></p>
<section id="one"><h2>Lights</h2><p>A  <b>bold</b>\n &lt;w:p&gt;\x0b word</p>
<p class="title table" id="table-1"><b>Table 1.</b> Lights</p>
<table><thead><tr><th rowspan="2">Year</th><th colspan="2">Both</th></tr>
<tr><th>A</th><th>B</th></tr>
</thead><tbody><tr><th>2001</th><td class="red">-2.4</td><td></td></tr></tbody></table>
<div>{panel("A")}{panel("B")}{panel("C")}</div><ol><li>x</li></ol><ol><li>y</li></ol></section>"""


@pytest.fixture(scope="module")
def document():
    return docx.Document(io.BytesIO(word_bytes(PAGE)))


def test_paragraphs_have_words_own_styles(document):
    assert [(p.style.name, p.text.strip()) for p in document.paragraphs if p.text] == [
        ("Heading 1", "Cod"), ("Normal", "Lights"), ("Heading 2", "Lights"),
        ("Normal", "A bold <w:p> word"), ("Caption", "Table 1. Lights"), ("List Number", "x"),
        ("List Number", "y"),
    ]  # fmt: skip
    assert len(set(document.element.xpath("//w:numId/@w:val"))) == 2


def test_the_contents_lead_to_their_headings(document):
    (name,) = document.element.xpath("//w:p[w:pPr/w:pStyle/@w:val='Heading2']/*/@w:name")
    assert document.element.xpath("//w:hyperlink/@w:anchor") == [name]
    assert document.element.xpath("//w:instrText/text()") == [f"PAGEREF {name} \\h", "SEQ Table"]


def test_a_table_keeps_its_spans_colours_and_header(document):
    table = document.tables[0]
    assert [[cell.text for cell in row.cells] for row in table.rows] == [
        ["Year", "Both", "Both"], ["Year", "A", "B"], ["2001", "-2.4", ""],
    ]  # fmt: skip
    assert [bool(row._tr.xpath("*/w:tblHeader")) for row in table.rows] == [True, True, False]
    assert table._tbl.xpath(".//w:shd/@w:fill") == ["A81C28"]
    assert str(table.cell(2, 1).paragraphs[0].runs[0].font.color.rgb) == "FFFFFF"


def test_panels_lie_side_by_side_at_their_size(document):
    rows = [[cell.text.strip() for cell in row.cells] for row in document.tables[1].rows]
    assert rows == [["A", "B"], ["C"]]
    assert document.element.xpath("//wp:docPr/@descr") == ["About A", "About B", "About C"]
    assert {(s.width.inches, s.height.inches) for s in document.inline_shapes} == {(4, 2)}


def test_the_paper_and_the_footer_are_the_pages(document):
    section = document.sections[0]
    assert (section.page_width.inches, section.page_height.inches) == (11, 8.5)
    assert section.footer.paragraphs[0].text.strip() == "Cod &co\tPage"
    assert section.footer._element.xpath("//w:instrText/text()") == ["PAGE"]


def test_the_file_holds_the_svg_and_no_clock_time():
    with zipfile.ZipFile(io.BytesIO(word_bytes(PAGE))) as file:
        assert file.read("word/media/drawing1.svg") == SVG
        assert {each.date_time[0] for each in file.infolist()} == {1980}


def test_every_letter_and_figure_of_a_report_is_there_in_order(history, make_result):
    html = report_html(make_result(history(density=[0.5, 0.4])), short=True)
    body = docx.Document(io.BytesIO(word_bytes(html))).element
    main = parsed(html).find(".//main")
    found, expected = "".join(body.xpath("//w:t/text()")), main.text_content()
    assert list(filter(str.isalnum, found)) == list(filter(str.isalnum, expected))
    assert body.xpath("//wp:docPr/@descr") == main.xpath(".//img/@alt")


def test_figures_have_safe_names_that_others_do_not_shift():
    def names(*panels):
        files = figure_files(f'<section id="maps">{"".join(panels)}</section>')
        return [name[8:-4] for name in files if name.endswith(".svg")]

    cod = [panel("../Côd", "9 hauls"), panel("Slope")]
    assert names(*cod, panel("Hake"), panel("Slope")) == [
        "maps-cod", "maps-slope_cod", "maps-hake", "maps-slope_hake",
    ]  # fmt: skip
    assert "maps-slope_cod" in names(panel("Ling"), panel("Slope"), *cod)
    assert names(panel("鱈"), panel("鮭")) == ["maps_1", "maps_2"]


def test_a_png_has_300_dots_to_the_inch():
    picture = Image.open(io.BytesIO(figure_files(panel("A"))["figures/figure-a.png"])).convert(
        "RGB"
    )
    assert picture.size == (300, 150)
    assert [picture.getpixel((x, 75)) for x in (75, 225)] == [(255, 0, 0), (255, 255, 255)]


def test_a_drawing_takes_in_no_other_file(tmp_path):
    Image.new("RGB", (4, 4), "blue").save(tmp_path / "dot.png")
    linked = f'<image href="{tmp_path / "dot.png"}" x="1" width="1" height="1"/></svg>'
    png = figure_files(panel("A", svg=SVG.replace(b"</svg>", linked.encode())))
    picture = Image.open(io.BytesIO(png["figures/figure-a.png"])).convert("RGB")
    assert picture.getpixel((225, 75)) == (255, 255, 255)
