"""Columns of effort in files of faults."""

import pytest

import phcore as ph

HOURS, STAFF = [40, 12.5, 30], [3, 1, 2]
WEEKS = "week,faults,hours,staff\n1,9,40,3\n2,2,12.5,1\n3,4,30,2\n"


@pytest.mark.parametrize("covariates", [True, ["hours", "staff"]])
@pytest.mark.parametrize(
    "text",
    [
        WEEKS,
        "\ufeffT,FC,hours,staff\r\n1,9,40,3\r\n2,2,12.5,1\r\n3,4,30,2\r\n",
        "FC;hours;staff;note\n9;40;3;a\n2;12,5;1;b\n4;30;2;c\n",
        "T,FC,CFC,hours,staff\n0,0,0,,\n1,9,9,40,3\n2,2,11,12.5,1\n3,4,15,30,2\n",
        "date,faults,hours,staff\n2024-03-03,4,30,2\n2024-03-01,9,40,3\n2024-03-02,2,12.5,1\n",
    ],
)
def test_each_interval_gets_its_own_row(text, covariates, written, assert_same):
    data = ph.srm.read(written(text), covariates=covariates)
    columns = {"hours": HOURS, "staff": STAFF}
    assert_same(data, ph.srm.FaultCounts([1, 2, 3], [9, 2, 4], covariates=columns))
    assert "the covariates are 'hours', 'staff'" in data.reading


def test_only_the_columns_asked_for_are_taken(written):
    assert ph.srm.read(written(WEEKS), time="week").covariates is None
    assert list(ph.srm.read(written(WEEKS), covariates="hours").covariates) == ["hours"]
    assert list(ph.srm.read(written(WEEKS), covariates=True, ignore="staff").covariates) == [
        "hours"
    ]


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (WEEKS.replace("12.5", ""), {}, "column 'hours'.* is missing"),
        (WEEKS.replace("12.5", "half"), {}, "column 'hours'.* is not a number"),
        (WEEKS, {"covariates": ["effort"]}, "'effort' is neither a column's name"),
        (WEEKS, {"covariates": {"hours": HOURS}}, "a reader takes the names of columns"),
        (WEEKS, {"end": 5}, "no value in column 'hours'"),
        ("T,FC\n1,9\n2,2\n", {}, "no column of numbers is left"),
        ("IF,load\n3,0.5\n1,0.7\n8,0.2\n", {}, "needs a row for each interval"),
    ],
)
def test_columns_that_cannot_be_used(text, options, message, written):
    with pytest.raises(ph.InputError, match=message):
        ph.srm.read(written(text), **{"covariates": True} | options)


@pytest.mark.parametrize(("name", "pysrats"), [("ds1", -28.145554), ("ds2", -22.954580)])
def test_the_records_of_c_sfrat_reach_pysrats_logit_model(name, pysrats, public_path):
    data = ph.srm.read(public_path(f"srm/original/{name}.csv"), covariates=True)
    assert list(data.covariates) == ["E", "F", "C"]
    assert pysrats <= ph.srm.fit(data, family="goel-okumoto").loglik <= pysrats + 1e-3
