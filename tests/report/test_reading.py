import numpy as np

from monitor.report.reading import Note, grouped_notes


def test_notes_are_gathered_into_ranges_of_years_and_ages(history, make_result):
    series = history(density=[0, 0])
    for age in (1, 2, 3):
        series["density", f"age_{age}"] = history(density=[np.nan] * 3)["density"]
    notes = {key: "no ages" for key in series if not isinstance(key, str)}
    assert grouped_notes(make_result(series, notes=notes).diagnosis.indicators) == [
        Note("Zero, analysed at a detection limit of 9.8.", (("2015–2016", "Density"),)),
        Note("No ages.", (("2014–2016", "Density, ages 1–3"),)),
    ]


def test_notes_that_differ_only_in_a_number_become_one(history, make_result):
    indicators = make_result({"density": history()["density"]}).diagnosis.indicators
    indicators[0].table.loc[[2003, 2004], "note"] = ["12% not aged; thin", "4% not aged; thin"]
    assert grouped_notes(indicators) == [Note("4–12% not aged. Thin.", (("2003–2004", "Density"),))]
