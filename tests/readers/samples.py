"""Made-up MEDITS and FishGlob tables. Each row is given by how it differs from an ordinary one."""

NUMBER = "NUMBER_OF_INDIVIDUALS_IN_THE_LENGTH_CLASS_AND_MATURITY_STAGE"
KEY = {
    "COUNTRY": "ITA", "AREA": 18, "VESSEL": "PEC", "YEAR": 2010, "MONTH": 6, "DAY": 24,
    "HAUL_NUMBER": 1,
}  # fmt: skip
HAKE = {"PART_OF_THE_CODEND": "S", "FAUNISTIC_CATEGORY": "Ao", "GENUS": "MERL", "SPECIES": "MER"}
USUAL = {
    "TA": KEY | {
        "GEAR": "GOC73", "SHOOTING_QUADRANT": 1, "SHOOTING_LATITUDE": 4130.0,
        "SHOOTING_LONGITUDE": 1700.0, "SHOOTING_DEPTH": 90, "HAULING_QUADRANT": 1,
        "HAULING_LATITUDE": 4131.5, "HAULING_LONGITUDE": 1700.6, "HAULING_DEPTH": 94,
        "HAUL_DURATION": 30, "VALIDITY": "V", "RECORDED_SPECIES": 3, "DISTANCE": 2800,
        "WING_OPENING": 180, "NUMBER_OF_THE_STRATUM": 90002,
    },
    "TB": KEY | HAKE | {"TOTAL_WEIGHT_IN_THE_HAUL": 200, "TOTAL_NUMBER_IN_THE_HAUL": 17},
    "TC": KEY | HAKE | {
        "LENGTH_CLASSES_CODE": 0, "WEIGHT_OF_THE_FRACTION": 200,
        "WEIGHT_OF_THE_SAMPLE_MEASURED": 200, "SEX": "F", "LENGTH_CLASS": 120, "MATURITY": 1,
        "MATSUB": "ND", NUMBER: 17,
    },
    "FishGlob": {
        "survey": "NS-IBTS", "survey_unit": "NS-IBTS-1", "haul_id": "a", "year": 2001, "month": 2,
        "day": 3, "quarter": 1, "latitude": 56.2, "longitude": 1.5, "depth": 80, "gear": "GOV",
        "haul_dur": 0.5, "area_swept": 0.05, "num": 10, "num_cpue": 20, "num_cpua": 200,
        "wgt": 4, "wgt_cpue": 8, "wgt_cpua": 80, "verbatim_name": "GADUS MORHUA",
        "accepted_name": "Gadus morhua", "aphia_id": 126436, "flag_taxa": "NA",
    },
}  # fmt: skip
STRATA = (
    "GSA,COUNTRY,STRATUM,CODE,SURF\n18,ITA,90001a,1,300\n18,ITA,90006b,1,200\n18,ITA,90002,2,700\n"
    "18,ITA,90003,3,900\n19,ITA,90011,1,55\n"
)


def table(kind, *rows, separator=","):
    lines = [USUAL[kind], *((USUAL[kind] | row).values() for row in rows or [{}])]
    return "".join(separator.join(map(str, line)) + "\n" for line in lines)


def medits_files(ta=(), tb=(), tc=None, strata=STRATA):
    files = {"TA.csv": table("TA", *ta, separator=";"), "TB.csv": table("TB", *tb, separator=";")}
    if tc is not None:
        files["TC.csv"] = table("TC", *tc, separator=";")
    return files | ({"strata.csv": strata} if strata else {})
