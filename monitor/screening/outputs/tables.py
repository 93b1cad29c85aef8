"""The screening's CSV files and its workbook."""

from monitor.data.text import year_ranges
from monitor.report.csv import csv_rows
from monitor.screening.outputs.reading import state, with_ranks, year_span
from monitor.screening.outputs.workbook import workbook_bytes
from monitor.screening.records import Overview, Screened

COLUMNS = (
    "stock", "species", "status", "rank", "listing", "reason", "apart", "year", "since",
    "priority", "ratio", "lower", "upper", "amount", "unit", "quality", "hauls_with_fish",
    "fish_caught", "cv", "alarm_level", "basis", "computed_status", "likely_cause",
    "reference_years", "reference_assumed", "scientific_name", "common_name", "area", "survey",
    "simulated", "id", "p_low", "p_fall",
)  # fmt: skip
LIGHT_COLUMNS = ("stock", "species", "rank", "listing", "id")


def table_files(overview: Overview) -> dict[str, bytes]:
    """screening.csv, traffic_lights.csv and screening.xlsx, by name."""
    ranks, years = list(with_ranks(overview)), year_span(overview.stocks)
    lights = (
        row_of(LIGHT_COLUMNS, rank, stock) + [light_of(stock, year) for year in years]
        for rank, stock in ranks
    )
    return {
        "screening.csv": csv_rows(COLUMNS, (row_of(COLUMNS, *each) for each in ranks)),
        "traffic_lights.csv": csv_rows([*LIGHT_COLUMNS, *years], lights),
        "screening.xlsx": workbook_bytes(overview),
    }


def row_of(columns: tuple[str, ...], rank: int | None, stock: Screened) -> list[object]:
    reference = year_ranges(stock.reference_years).replace("–", "-")
    derived = {"rank": rank, "reference_years": reference}
    return [derived[name] if name in derived else getattr(stock, name) for name in columns]


def light_of(stock: Screened, year: int) -> str:
    found = state(stock, year)
    return "" if found == "no_data" else found
