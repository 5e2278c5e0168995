import datetime
import warnings
from importlib import resources

import numpy as np
import openpyxl
import pytest

import phcore as ph
from phcore.io import read_faults
from phcore.srm import FailureTimes, FaultCounts

TIMES, COUNTS = FailureTimes([3, 10, 12]), FaultCounts([2, 4, 5], [6, 1, 3])
WATCHED, DAILY = FailureTimes([3, 10, 12], 20), FaultCounts([1, 2, 3], [6, 1, 3])
LAYOUTS = {
    "FN,IF,FT\n1,3,3\n2,7,10\n3,2,12": TIMES,
    "if\n3\n7\n2": TIMES,
    "FT,FN,IF\n3,1,\n10,2,\n12,3,": TIMES,
    "3\n7\n2": TIMES,
    "3\n7\n2\n-8": WATCHED,
    "3, 7, 2, -8": WATCHED,
    "interval,failed\n3,1\n7,1\n2,1\n8,0": WATCHED,
    "time,fault,type\n3,0,1\n7,0,1\n2,0,1\n8,0,0": WATCHED,
    "time\n1\n2\n4\n5\n7\n8\n9\n13": FailureTimes([1, 2, 4, 5, 7, 8, 9, 13]),
    "Failure,Time\n1,3\n2,7\n3,2": TIMES,
    "CFC,T,FC\n6,2,6\n7,4,1\n10,5,3": COUNTS,
    "T,CFC\n0,0\n2,6\n4,7\n5,10": COUNTS,
    "time,faults\n2,6\n4,1\n5,3": COUNTS,
    "time,fault\n2,6\n2,1\n1,3": COUNTS,
    "Week;Bugs found\n2;6\n4;1\n5;3": COUNTS,
    "FC,E\n6,0.5\n1,0.7\n3,0.1": DAILY,
    "time,faults\n1,6\n1,1\n1,3": DAILY,
    "faults\n6\n1\n3": DAILY,
    "T,FC\n1,6\n2,NA\n3,3": FaultCounts([1, 2, 3], [6, np.nan, 3]),
    "time,fault,indicator\n2,6,1\n0,0,1\n3,1,0": FaultCounts([2, 5], [6, 1], failure_times=[2, 2]),
    "date,count\n2024-02-28,6\n2024-02-29,1\n2024-03-01,3": DAILY,
    "day,total bugs\n2024-02-28,6\n2024-02-29,7\n2024-03-01,10": DAILY,
    "date,bugs\n2024-01-05,2\n2024-01-04,6\n2024-01-08,3\n2024-01-05,1": FaultCounts(
        [1, 2, 5], [6, 3, 3]
    ),
    "week,bugs\n2023-W52,6\n2024-W01,1": FaultCounts([7, 14], [6, 1]),
    "day,bugs\n0,6\n1,1\n2,3": DAILY,
    "Week,bugs\nWeek 2,6\nWeek 4,1\nWeek 5,3": COUNTS,
    "date,bugs\n2024-01-31,6\n2024-02-29,1": FaultCounts([31, 60], [6, 1]),
    "Datum;bugs\n29. Februar 2024;6\n1. März 2024;1\n2. Mrz. 2024;3": DAILY,
    "month,bugs\nJan 2024,6\nFeb 2024,1": FaultCounts([31, 60], [6, 1]),
    "Bug,Created,Resolved\n7,2024-01-03,2024-02-01\n9,2024-01-01,\n8,2024-01-03,": FaultCounts(
        [1, 2, 3], [1, 0, 2]
    ),
}


@pytest.mark.parametrize("text", LAYOUTS)
def test_layouts(text, written, assert_same):
    assert_same(read_faults(written(text)), LAYOUTS[text])


@pytest.mark.parametrize(
    "spelling",
    [
        "%Y-%m-%dT%H:%M:%S.000+0000",
        "%Y/%m/%d",
        "%Y%m%d",
        "%d/%m/%Y %H:%M",
        "%m/%d/%y %I:%M %p",
        "%d.%m.%Y",
        "%d/%b/%y %I:%M %p",
        "%d %B %Y",
        "%b %d, %Y",
        "%a, %d %b %Y %H:%M:%S GMT",
        "%Y年%m月%d日",
        "%a %b %d %H:%M:%S %Y",
        "%Y%m%dT%H%M%SZ",
        "%Y-%m-%d %H:%M -0800",
        "%Y-%m-%d %H:%M PST",
        "serial",
        "epoch",
    ],
)
def test_spellings_of_dates(spelling, written):
    def spell(day):
        moment = datetime.datetime(2024, 1, day, 23, 30, tzinfo=datetime.UTC)
        numbers = {"serial": 45291.98 + day, "epoch": moment.timestamp()}
        return numbers.get(spelling, moment.strftime(spelling))

    rows = "".join(f'#{day},"{spell(day)}"\n' for day in (11, 13, 13, 12, 15))
    data = read_faults(written("id,created\n" + rows))
    assert data.counts.tolist() == [1, 1, 2, 0, 1]
    assert "day 1 is 2024-01-11 and day 5 is 2024-01-15" in data.reading


@pytest.mark.parametrize(
    ("text", "option", "expected"),
    [
        ("time,fault\n2,6\n4,1\n5,3", {"time": "time"}, COUNTS),
        ("time,fault\n2,6\n4,1\n5,3", {"gap": "time"}, FaultCounts([2, 6, 11], [6, 1, 3])),
        ("time,faults\n2,6\n2,1\n1,3", {"gap": "time"}, COUNTS),
        ("T,FC\n2,6\n2,1\n1,3", {"gap": "T"}, COUNTS),
        ("3\n10\n12", {"time": 1}, TIMES),
        ("3\n10\n12", {"gap": 1}, FailureTimes([3, 13, 25])),
        ("IF,FT\n3,3\n7,11\n2,12", {"gap": "IF"}, TIMES),
        ("T,FC,CFC\n2,6,6\n4,2,7\n5,3,10", {"cumulative": "CFC"}, COUNTS),
        ("bugs\n3\n5\n6\n6\n8", {"cumulative": "bugs"}, FaultCounts(range(1, 6), [3, 2, 1, 0, 2])),
        ("bugs\n3\n5\n6\n6\n8", {"count": "bugs"}, FaultCounts(range(1, 6), [3, 5, 6, 6, 8])),
        ("date\n01/02/2024\n02/02/2024", {"day_first": True}, FaultCounts([1, 2], [1, 1])),
        ("date\n02/01/2024\n02/02/2024", {"day_first": False}, FaultCounts([1, 2], [1, 1])),
        ("date,x\n2024-01-01,6\n2024-01-02,1\n2024-01-03,3", {"count": "x"}, DAILY),
        ("2024-01-03 3\n2024-01-02 1\n2024-01-01 6", {"count": 2}, DAILY),
        ("a,b\n2024-01-01,2024-01-09", {"date": "a"}, FaultCounts([1], [1])),
    ],
)
def test_where_two_readings_fit(text, option, expected, written, assert_same):
    ((name, value),) = option.items()
    with pytest.raises(ph.InputError, match=f"{name}={value!r}"):
        read_faults(written(text))
    assert_same(read_faults(written(text), **option), expected)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("time,faults\n1,4\n3,2\n2,3\n4,0", "row 4, column 'time': 2 is not above"),
        ("T,FC\n1,4\n2,1.5", "row 3, column 'FC': 1.5 is not a whole number"),
        ("T,FC\n0,4\n1,1", "row 2, column 'T': 0 cannot end an interval"),
        ("T,CFC\n1,4\n2,3", "row 3, column 'CFC': 3 is below"),
        ("FT\n1\n5\n4", "row 4, column 'FT': 4 is below"),
        ("IF\n1\n-5\n4", "row 3, column 'IF': -5 is negative"),
        ("created\n2024-01-01\n2024-02-30", "row 3, column 'created': '2024-02-30' is not a date"),
        ("created\n13/01/2024\n14/01/2024\n01/15/2024", "row 4.*with the day first"),
        ("created\n2024-01-01\n1970-01-01\n2024-01-02", "row 3.*decades away"),
        ("id,created\n1,2024-01-01\n2,", "row 3, column 'created'.*missing"),
        ("month,bugs\nJan,5\nFeb,3", "row 2, column 'month': 'Jan'.*ignore='month'"),
        ("1,5\n2,3", "not clear which columns"),
    ],
)
def test_errors(text, message, written):
    with pytest.raises(ph.InputError, match=message):
        read_faults(written(text))


@pytest.mark.parametrize(
    ("text", "message", "expected"),
    [
        ("sprint,bugs\n41,6\n42,1\n43,3", "41 is read as the first.*time='sprint'", DAILY),
        ("T,FC\n41,6\n42,1\n43,3", "far longer", FaultCounts([41, 42, 43], [6, 1, 3])),
        ("date,bugs\n24-01-13,6\n24-01-14,1\n24-01-15,3", "year first", DAILY),
        ("3\n0\n2\n0", "are counts, pass count=1", FailureTimes([3, 3, 5, 5])),
    ],
)
def test_doubtful_readings_are_warned_of(text, message, expected, written, assert_same):
    with pytest.warns(ph.DataWarning, match=message):
        assert_same(read_faults(written(text)), expected)


@pytest.mark.parametrize(
    ("text", "first"),
    [
        ("week ending,bugs\n2024-01-08,6\n2024-01-15,1", "2024-01-02"),
        ("week starting,bugs\n2024-01-08,6\n2024-01-15,1", "2024-01-08"),
        ("week,bugs\n2024-W02,6\n2024-W03,1", "2024-01-08"),
    ],
)
def test_where_a_dated_week_begins(text, first, written):
    assert f"day 1 is {first} and day 14" in read_faults(written(text)).reading


def test_start_and_end(written, assert_same):
    assert_same(read_faults(written("IF\n3\n7\n2"), end=20), WATCHED)
    longer = FaultCounts([1, 2, 9], [4, 1, 0])
    assert_same(read_faults(written("FC\n4\n1"), end=9), longer)
    path = written("opened\n2024-01-02\n2024-01-03")
    data = read_faults(path, start="2024-01-01", end=datetime.date(2024, 1, 5))
    assert data.counts.tolist() == [0, 1, 1, 0, 0]
    for option, message in [
        ({"start": "2024-01-03"}, "row 2.*is before start"),
        ({"end": "2024-01-02"}, "row 3.*is after end"),
        ({"end": "02/03/2024"}, "written like 2024-01-31"),
    ]:
        with pytest.raises(ph.InputError, match=message):
            read_faults(path, **option)


def test_rsrat_files_and_their_public_copies(public_path, assert_same):
    for name in ph.datasets.musa_names():
        shipped = resources.files(ph.datasets) / "musa" / f"{name}.csv"
        assert_same(read_faults(shipped), ph.datasets.musa(name))
        assert_same(read_faults(public_path(f"srm/{name}.csv")), ph.datasets.musa(name))


def test_sfrat_csv_files(public_path):
    for name, found in {"ds1": 54, "ds2": 38, "model_data": 136, "model_data_DATA2": 136}.items():
        assert read_faults(public_path(f"srm/original/{name}.csv")).found == found
    assert read_faults(public_path("srm/original/covariate_data.xlsx"), sheet="DS2").found == 38


def test_every_data_sheet_of_sfrat(public_path):
    path = public_path("srm/original/model_data.xlsx")
    book = openpyxl.load_workbook(path, read_only=True, data_only=True)
    warned = {}
    for page in book.worksheets[:33]:
        column = {name: cells for name, *cells in zip(*page.values, strict=True)}
        with warnings.catch_warnings(record=True, action="always") as caught:
            data = read_faults(path, sheet=page.title)
        if caught:
            warned[page.title] = " ".join(str(warning.message) for warning in caught)
        if "FT" in column:
            assert data.times.tolist() == column["FT"]
        else:
            assert data.times.tolist() == sorted(set(column["T"]))
            assert data.found == column["CFC"][-1]
    book.close()
    assert warned.keys() == {"SS3", "DATA13"}
    assert "1000 times" in warned["SS3"]
    assert "rows 59, 69, 178" in warned["DATA13"]
