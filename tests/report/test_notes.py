import numpy as np

from monitor.report.notes import Note, grouped_notes


def test_notes_are_gathered_into_ranges_of_years_and_ages(history, make_result):
    series = history(density=[0, 0])
    for age in (1, 2, 3):
        series["density", f"age_{age}"] = history(density=[np.nan] * 3)["density"]
    notes = {key: "no ages" for key in series if not isinstance(key, str)}
    assert grouped_notes(make_result(series, notes=notes).diagnosis.charts) == [
        Note("Zero, analysed at a detection limit", (("2015–2016", "Density"),)),
        Note("No ages", (("2014–2016", "Density, ages 1–3"),)),
    ]
