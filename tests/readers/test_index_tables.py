"""Index tables as programs and agencies write them, and per-cent cells."""

import numpy as np
import openpyxl
import pandas as pd
import pytest

import monitor
from monitor import InputError
from monitor.readers.series.read import read_series
from tests.readers.test_series import read

# 800 with a CV of 0.25: its logarithm is 6.6846, and its lognormal 95% limits 490.1 and 1305.8.
TABLES = {
    "sdmTMB": "year,est,lwr,upr,log_est,se,type\n2011,800,490.1,1305.8,6.6846,0.25,index",
    "sdmTMB, natural": "year,est,log_est,se,se_natural\n2011,800,6.6846,0.25,200",
    "VAST": "Year,Unit,Fleet,Estimate_metric_tons,SD_log,SD_mt\n2011,1,3,800,0.25,200",
    "VAST, swapped": "Year,Unit,Fleet,Estimate_metric_tons,SD_log,SD_mt\n2011,mt,All,800,200,0.25",
    "VAST, Index.csv": "Category,Time,Stratum,Units,Estimate,Std. Error for Estimate,"
    "Std. Error for ln(Estimate)\nCategory_1,2011,Stratum_1,kg,800,200,0.25",
    "VAST, through R": "Time,Estimate,Std..Error.for.ln.Estimate.\n2011,800,0.25",
    "rema": "model_name,strata,variable,year,log_pred,sd_log_pred,pred,pred_lci,pred_uci,obs,"
    "obs_cv,log_obs,sd_log_obs,obs_lci,obs_uci\n"
    "19.1a,GOA,biomass_pred,2011,6.55,0.1,700,575,852,800,0.25,6.6846,0.246,494,1296",
    "rema, total": "variable,year,pred,pred_lci,pred_uci\ntot_biomass_pred,2011,800,490.1,1305.8",
    "NWFSC": "year,month,fleet,est,se_log\n2011,7,NA,800,0.25",
    "Stock Synthesis": "year,seas,index,obs,se_log\n2011,7,4,800,0.25",
    "AFSC": "SURVEY_DEFINITION_ID,AREA_ID,SPECIES_CODE,YEAR,N_HAUL,N_WEIGHT,N_COUNT,N_LENGTH,"
    "BIOMASS_MT,BIOMASS_VAR\n98,99900,21720,2011,376,300,300,280,800,40000",
    "AFSC, older": "YEAR,STRATUM,BIOMASS,VARBIO,DEGREEFWGT,HAULCOUNT,CATCOUNT\n"
    "2011,999,800,40000,61,376,300",
    "NEFSC": "YEAR,SVSPP,N,tot.biomass,tot.bio.var,tot.bio.SE\n2011,73,310,800,40000,200",
    "DFO": "survey_id,year,biomass,lowerci,upperci,re,mean_cv,num_sets,num_pos_sets\n"
    "167,2011,800,480,1250,0.25,0.3,210,44",
    "DFO, melted": "year,variable,value\n2011,biomass,800\n2011,re,0.25\n2011,num_sets,210\n"
    "2011,biomass_cv,0.25",
    "limits tell the scale": "year,biomass,se,lower,upper\n2011,800,0.25,490.1,1305.8",
    "error of a logarithm": "year,biomass,ln_b,se\n2011,800,6.68,0.25",
    "error first": "year,cv,Total biomass (t)\n2011,0.25,800",
    "unclear columns": "year,biomass,cv,q,bottom_temp,temp_se,B_scaled\n2011,800,0.25,1,3,0.1,0.9",
    "per-cent text": "year;biomass;CV\n2011;800;25,0 %",
    "per-cent twice": "year,biomass,CV (%)\n2011,800,25%",
    "per-cent error": "year,biomass,SE (%)\n2011,800,25",
    "per-cent, long": "indicator,year,value,CV %\nbiomass,2011,800,25%",
    "per-cent, across": "series,2011,2012\nbiomass,800,\nCV (%),25%,",
}


@pytest.mark.parametrize("text", TABLES.values(), ids=TABLES)
def test_one_biomass_with_its_error_on_the_right_scale(tmp_path, text):
    rows = read(tmp_path, text).table[["indicator", "group", "year", "value", "se"]]
    assert rows.to_numpy().tolist() == [["biomass", "all", 2011, 800, pytest.approx(200, rel=1e-3)]]


@pytest.mark.parametrize("kind", ["sdmTMB", "VAST", "DFO", "unclear columns", "error first"])
def test_naming_the_indicator_makes_no_groups_of_other_columns(tmp_path, kind):
    rows = read(tmp_path, TABLES[kind], indicator="biomass").table
    assert rows[["indicator", "group", "value"]].to_numpy().tolist() == [["biomass", "all", 800]]


def test_an_index_of_no_stated_kind_is_what_the_user_says(tmp_path):
    table = read(tmp_path, TABLES["sdmTMB"], indicator="abundance").table
    assert table["indicator"].tolist() == ["abundance"]


def test_each_amount_of_a_table_has_its_own_error_and_unit(tmp_path):
    text = "YEAR,strat.biomass,biomass.var,biomass.SE,strat.abund,abund.var\n2011,3,0.25,0.5,12,4"
    assert read(tmp_path, text).table[["indicator", "se", "unit"]].to_numpy().tolist() == [
        ["biomass_density", 0.5, "kg per tow"],
        ["density", 2, "fish per tow"],
    ]


def test_a_survey_that_grows_more_precise_is_no_change_in_the_stock():
    years = np.arange(2001, 2021)
    biomass = 900 * np.exp(0.1 * np.sin(years * 2.4))
    step = np.where(years > 2012, 0.4, 1) + 0.02 * np.cos(years)
    frame = pd.DataFrame({"year": years, "biomass": biomass, "re": 0.3 * step, "hooks": 40 / step})
    result = monitor.analyse(frame.assign(num_pos_sets=(50 / step).round()))
    assert result.status == monitor.analyse(frame[["year", "biomass"]]).status == "stable"
    assert '"hooks"' in result.caveats[0]


def test_indicators_of_the_stock_stay_beside_a_biomass(tmp_path):
    names = ["biomass", "ln_rec", "lbar", "l25", "z", "age3", "mean_length"]
    file = read(tmp_path, f"year,{','.join(names)}\n2001,700{',5' * 6}\n")
    assert (file.table["indicator"].tolist(), file.findings) == (names, ())
    long = "indicator,year,value\nbiomass,2001,700\nhooks,2001,5\n"
    assert read(tmp_path, long).table["indicator"].tolist() == ["biomass", "hooks"]


def test_a_logarithm_is_not_declared_an_amount(tmp_path):
    with pytest.raises(InputError, match="is a logarithm"):
        read(tmp_path, "year,log_index\n2001,6.5\n", indicator="biomass")


@pytest.mark.parametrize(
    "text",
    [
        "year,biomass,n_hauls\n2019,7,50\n2020,0,0\n2021,8,50",
        "year,est,log_est\n2019,7,1.946\n2020,0,\n2021,8,2.079",
    ],
)
def test_a_zero_that_rests_on_no_survey_is_missing(tmp_path, text):
    file = read(tmp_path, text)
    assert file.table["value"].isna().tolist() == [False, True, False]
    assert [each.years for each in file.findings if each.grave] == [(2020,)]


@pytest.mark.parametrize("total", ["Total", "Stratum_1"])
def test_a_total_is_read_without_its_parts(tmp_path, total):
    rows = [
        f"{year},{area},{value}"
        for year, north, south in ((2001, 10, 30), (2002, 14, 22), (2003, 9, 41))
        for area, value in (("N", north), (total, north + south), ("S", south))
    ]
    table = read(tmp_path, "\n".join(["year,stratum,biomass", *rows])).table
    assert table["value"].tolist() == [40, 36, 50]


def test_a_total_of_ages_is_all_fish(tmp_path):
    table = read(tmp_path, "Age,2001,2002\n1,10,8\n2,4,3\nTotal,14,11\n", indicator="density").table
    assert table.query("group == 'all'")["value"].tolist() == [14, 11]


def test_a_forecast_can_be_left_out(tmp_path):
    table = read(tmp_path, "year,biomass\n2001,61\n2150,70\n", as_of=2020).table
    assert table["year"].tolist() == [2001]


@pytest.mark.parametrize(
    ("heading", "cell", "shown", "column", "wanted"),
    [
        ("CV (%)", 0.07, "0%", "se", 21),
        ("CV", 0.07, "0.0%", "se", 21),
        ("CV (%)", 7, "0", "se", 21),
        ("CV", 7, '0"%"', "se", 21),
        ("SE", 0.07, "0%", "se", 21),
        ("occurrence", 0.57, "0%", "value", 0.57),
        ("Occurrence (%)", 0.57, "0%", "value", 57),
        ("mature (%)", 0.12345, "0.0%", "value", 12.345),
    ],
)
def test_a_per_cent_cell_is_what_it_shows(tmp_path, heading, cell, shown, column, wanted):
    book = openpyxl.Workbook()
    book.active.append(["year", "density", heading])
    book.active.append([2001, 300, cell])
    book.active["C2"].number_format = shown
    book.save(tmp_path / "s.xlsx")
    assert read_series(tmp_path / "s.xlsx").table[column].iloc[-1] == pytest.approx(wanted)
