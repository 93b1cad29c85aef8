import io

import numpy as np
import openpyxl
import pytest

from monitor.report.status.workbook import workbook_bytes
from monitor.stockfile.settings import ExpertSettings


def opened(result):
    return openpyxl.load_workbook(io.BytesIO(workbook_bytes(result)))


@pytest.fixture(scope="module")
def book(history, make_result):
    series = history(density=[0.5] * 2, recruitment=[0], length_p75=[2], mean_length=[np.nan])
    series["maturity_length"] = np.r_[np.full(10, np.nan), np.arange(40.0, 46)]
    series["density", "age_1"] = series["recruitment"]
    return opened(make_result(series, simulated=True))


def test_every_sheet_says_that_the_data_are_simulated(book):
    assert book.sheetnames == [
        "Summary", "Traffic lights", "Trends", "Other series", "Values", "Tests", "CUSUM design",
        "Legend",
    ]  # fmt: skip
    for sheet in book:
        assert "Simulated" in sheet["A3"].value
        assert "Simulated" in sheet.oddHeader.center.text


def test_the_light_table_is_ready_for_a_meeting(book):
    sheet = book["Traffic lights"]
    assert sheet.freeze_panes == "C5"
    assert sheet.print_title_rows == "$4:$4"
    last = {title.value: cell for title, cell in zip(sheet[4], sheet[20], strict=True)}
    assert (last["Year"].value, last["Status"].value) == (2016, "Watch")
    assert sheet["B5"].value == "Reference"
    names = ["Density", "Upper length quartile", "Biomass density", "Mean length"]
    cells = [last[name] for name in [*names, "Length at maturity"]]
    # (62 × 0.98 × 2 − 62) / (1.24 × sqrt(8/7)) − 1 = 43.9
    assert [cell.value for cell in cells[1:]] == ["▲ +43.9", "0", "–", "no light"]
    assert cells[0].value.startswith("▼ −")
    assert len({cell.fill.fgColor.rgb for cell in cells}) == 5


def test_values_are_numbers_and_a_zero_is_not_a_gap(book):
    sheet = book["Values"]
    last = {title.value: cell.value for title, cell in zip(sheet[4], sheet[20], strict=True)}
    assert last["Density (fish per hour)"] == pytest.approx(9.8)
    assert last["Recruitment (fish per hour)"] == 0
    assert last["Mean length (cm)"] is None


def test_users_text_stays_text(history, make_result):
    values = history()["density"]
    names = ["=1+1", "{=A1}", "<r>&</r>", "mailto:nobody"]
    expert = ExpertSettings(author="=A1", reference_reason="=B1", interpretation="@C1")
    book = opened(make_result(dict.fromkeys(names, values), name="=Cod & co", expert=expert))
    cells = [cell for sheet in book for row in sheet.iter_rows() for cell in row]
    assert not [cell for cell in cells if cell.data_type == "f" or cell.hyperlink]
    assert [cell.value.strip() for cell in book["Traffic lights"][4][2:-1]] == names
