"""A survey as plain tables."""

import numpy as np
import pandas as pd

from monitor.data.survey import CATCHES, HAULS, LENGTHS, REQUIRED, SPECIMENS, STRATA, Schema, Survey
from monitor.geo.projection import rectangle_names
from monitor.readers.survey.columns import NEEDED
from monitor.readers.survey.plain.catches import FROM_HAUL, infer_widths


def plain_tables(survey: Survey) -> dict[str, bytes]:
    """The CSV files, by name, that read back as the same survey.

    A column is left out if it holds nothing, or only what the reader would work out itself.
    """
    hauls, catches = _filled(survey.hauls, HAULS), _filled(survey.catches, CATCHES)
    if "season" in hauls:
        hauls["season"] = hauls["season"].str.extract('= \\[?"(.*?)"', expand=False)
    if survey.hauls["rectangle"].tolist() == rectangle_names(
        survey.hauls["lon"], survey.hauls["lat"]
    ):
        hauls = hauls.drop(columns="rectangle", errors="ignore")
    cruises = survey.hauls.assign(rows=survey.hauls["haul_id"].isin(survey.catches["haul_id"]))
    if not cruises.groupby(["survey", "year", "quarter"], dropna=False)["rows"].any().all():
        hauls["catch_recorded"] = survey.hauls["catch_recorded"]
    if survey.species_names:
        catches["scientific_name"] = catches["species"].map(dict(survey.species_names))
    years = survey.lengths["haul_id"].map(survey.hauls.set_index("haul_id")["year"])
    frames = {
        "hauls": hauls,
        "catches": catches,
        "lengths": _without_plain_widths(_filled(survey.lengths, LENGTHS), years),
        "specimens": _specimens(survey),
        "strata": _filled(survey.strata, STRATA),
    }
    return {f"{kind}.csv": _csv(frame, kind) for kind, frame in frames.items() if len(frame)}


def _filled(frame: pd.DataFrame, schema: Schema) -> pd.DataFrame:
    names = [
        name
        for name, (_, default) in schema.items()
        if default is REQUIRED or name == "haul_id" or (frame[name].dropna() != default).any()
    ]
    return frame[names]


def _without_plain_widths(frame: pd.DataFrame, years: "pd.Series[int]") -> pd.DataFrame:
    species = pd.factorize(frame["species"])[0]
    inferred = infer_widths(frame["length_cm"].to_numpy(), species, np.asarray(years, np.int64))
    return frame.drop(columns="class_cm") if np.array_equal(inferred, frame["class_cm"]) else frame


def _specimens(survey: Survey) -> pd.DataFrame:
    fish = survey.specimens
    frame = _without_plain_widths(_filled(fish, SPECIMENS), fish["year"])
    of_haul = fish[["haul_id"]].merge(survey.hauls, how="left", on="haul_id")
    implied = [
        name
        for name in ("year", "quarter", *FROM_HAUL)
        if name in frame and np.array_equal(fish[name], of_haul[name])
    ]
    if "count" in frame and "age" not in frame:
        frame = frame.assign(age=np.nan)  # or it would read as a table of lengths
    return frame.drop(columns=implied)


def _csv(frame: pd.DataFrame, kind: str) -> bytes:
    absent = [names[0] for names in NEEDED[kind] if not set(names) & set(frame.columns)]
    frame = frame.assign(**dict.fromkeys(absent, ""))
    for name in frame.select_dtypes("bool"):
        frame[name] = frame[name].astype("int64")
    text = frame.to_csv(
        index=False,
        lineterminator="\n",
        date_format="%Y-%m-%d",
        float_format=lambda number: str(number).removesuffix(".0"),
    )
    return text.encode()
