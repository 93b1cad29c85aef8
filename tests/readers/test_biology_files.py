"""The [biology] section and its files."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from monitor.data.errors import InputError
from monitor.data.indices import Growth, by_age
from monitor.readers.indices.read import read_biology
from monitor.readers.indices.settings import BiologySettings


@pytest.fixture
def read(tmp_path):
    def read(settings=None, **texts):
        for name, text in texts.items():
            (tmp_path / f"{name}.txt").write_text(text)
        files = [f"{name}.txt" for name in texts]
        return read_biology(BiologySettings(files=files, **settings or {}), tmp_path)

    return read


def lowestoft(kind, rows):
    return f"Cod\n1 {kind}\n2001 2002\n0 2\n1\n{rows}\n"


def at(table, years=(2001,), ages=(1, 2)):
    return by_age(table, np.array(years), np.array(ages))


def test_settings_alone(read):
    given = {"natural_mortality": 0.2, "maturity": {2: 1, 1: 0.5}, "linf_cm": 90, "k": 0.3}
    biology = read(given | {"length_weight": (0.01, 3), "maturity_length_cm": (40, 5)}).biology
    assert_array_equal(at(biology.natural_mortality, ages=(0, 9)), [[0.2, 0.2]])
    assert_array_equal(at(biology.maturity, ages=(1, 5)), [[0.5, 1]])
    assert (biology.growth, biology.weight_kg.empty) == (Growth(90, 0.3, 0), True)
    assert (biology.length_weight, biology.maturity_length) == ((0.01, 3), (40, 5))


def test_a_table_without_years_serves_every_year_and_settings_go_first(read):
    table = "Age;Weight (g);Maturity;M\n1;250;50;0,3\n2+;1500;100;0,2\n"
    biology = read({"maturity": {1: 1}}, a=table).biology
    assert_allclose(at(biology.weight_kg, (1950, 2020)), [[0.25, 1.5]] * 2)
    assert_array_equal(at(biology.natural_mortality), [[0.3, 0.2]])
    assert_array_equal(at(biology.maturity), [[1, 1]])


def test_a_weight_of_zero_is_unknown_except_at_the_youngest_age(read, finding):
    result = read(a=lowestoft(4, "0 1 2\n0 3 0"))
    assert_array_equal(at(result.biology.weight_kg, (2002,), (0, 1, 2)), [[0, 3, 2]])
    assert finding(result, "biology_gaps").years == (2002,)


def test_l4_sams_file_names_go_before_the_type(read, finding):
    result = read(mo=lowestoft(2, "0 0.5 1\n0 1 1"), cn=lowestoft(2, "1 1 1\n1 1 1"))
    assert_array_equal(at(result.biology.maturity), [[0.5, 1]])
    assert finding(result, "type_overruled").where == "mo.txt, line 2"
    assert finding(result, "file_skipped").where == "cn.txt"


def test_files_may_share_out_the_years(read):
    later = "year,age,m\n2003,0,9\n2003,1,4\n2003,2,5\n"
    table = read(a=later, b=lowestoft(5, "1 1 1\n1 2 3")).biology.natural_mortality
    assert_array_equal(at(table, (2001, 2002, 2003)), [[1, 1], [2, 3], [4, 5]])


@pytest.mark.parametrize(
    ("texts", "words"),
    [
        (["age,weight\n1,2\n"], "weight_kg or weight_g"),
        (["age,maturity\n1,50\n"], "line 2: .* too high"),
        (["age,m\n1,0.2\n1,0.3\n"], "line 3: .* gives another"),
        (["year,age,m\n2001,1,0.2\n,2,0.3\n"], "line 3: the year is missing"),
        (["age,m\n,0.2\n"], "the age is missing"),
        ([lowestoft(6, "0 1 1\n0 50 100")], "line 7: the maturity at age 1 is 50"),
        ([lowestoft(3, "1 1 1\n1 1 1")], "type 4, 5 or 6"),
        (["age,m\n1,0.2\n", "age,m\n1,0.3\n"], "b.txt: the natural mortality differs"),
        (["age,m\n1,0.2\n", "year,age,m\n2001,1,0.3\n"], "differs"),
    ],
)
def test_faults(read, texts, words):
    with pytest.raises(InputError, match=words):
        read(**dict(zip("ab", texts, strict=False)))


def test_lemon_sole_is_as_pandas_reads_it(shared):
    file = "reference/fisboat-models/lemon_sole_biology.csv"
    result = read_biology(BiologySettings(files=file), shared)
    expected = pd.read_csv(shared / file).pivot(index="year", columns="age")
    assert_allclose(result.biology.weight_kg, expected["weight_kg"])
    assert_allclose(result.biology.maturity, expected["maturity"])
    assert not result.findings


def test_a_real_index_file_gives_the_biology(shared):
    folder = shared / "data/vpa-cod-north-sea-2012"
    biology = read_biology(BiologySettings(files="Cod347_ext.idx"), folder).biology
    first = [
        at(t, (1963,))[0] for t in (biology.weight_kg, biology.maturity, biology.natural_mortality)
    ]
    assert_array_equal(first, [[0.314, 0.808], [0.01, 0.05], [1.107, 0.789]])
