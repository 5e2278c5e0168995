"""Data frames, arrays, Parquet and workbooks keep the meaning of their types."""

import datetime
import decimal
import io
import subprocess
import sys

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import xarray
import xlsxwriter

import phcore as ph
from files.exports import items, quietly


def parquet(frame):
    return io.BytesIO(frame.to_parquet())


LIBRARIES = {
    "pandas": lambda frame: frame,
    "pandas on Arrow": lambda frame: pa.table(frame).to_pandas(types_mapper=pd.ArrowDtype),
    "polars": pl.from_pandas,
    "lazy polars": lambda frame: pl.from_pandas(frame).lazy(),
    "arrow": pa.table,
    "arrow's batch": pa.RecordBatch.from_pandas,
    "parquet": parquet,
}
each_library = pytest.mark.parametrize("convert", LIBRARIES.values(), ids=LIBRARIES)
EXPECTED = ph.Sample([3, 5, 9], event=[1, 0, 1])


@each_library
@pytest.mark.parametrize("kind", ["datetime64[ns]", "datetime64[ns, Asia/Tokyo]", "int64"])
def test_nanoseconds(convert, kind):
    stamps = pd.Series(1_700_000_000_999_999_901 + np.cumsum([0, 70, 90, 120, 80])).astype(kind)
    gaps = ph.read(convert(pd.DataFrame({"timestamp": stamps}))).times
    assert gaps.tolist() == [gap / (1 if kind == "int64" else 1e9) for gap in (70, 90, 120, 80)]


@each_library
def test_zones(convert):
    late = pd.to_datetime(["2024-03-09 23:30", "2024-03-10 00:30", "2024-03-10 23:30"])
    frame = convert(pd.DataFrame({"created": late.tz_localize("America/New_York")}))
    faults = ph.srm.read(frame)
    assert faults.counts.tolist() == [1, 2]
    assert "day 1 is 2024-03-09" in faults.reading
    if hasattr(frame, "seek"):
        frame.seek(0)
    assert ph.read(frame).times.tolist() == [3600, 22 * 3600]  # the clocks went forward


@each_library
def test_types_and_nulls(convert, assert_same):
    def frame():
        columns = {
            "time": pd.array([3, 5, None, 9, 4], "Int64"),
            "state": pd.Categorical(["failed", "running", "failed", "failed", None]),
            "tags": [["a"], [], None, ["a", "b"], []],
        }
        return convert(pd.DataFrame(columns))

    with pytest.raises(ph.InputError, match=r"row 2, column 'time'.*is a missing value"):
        ph.read(frame())
    assert_same(ph.read(frame(), drop_missing=True), EXPECTED)
    assert ph.read(frame(), where={"tags": "a"}, event="state").times.tolist() == [3, 9]
    waits = pd.DataFrame(
        {"time": pd.to_timedelta([3, 5, 9], "s"), "event": pd.array([True, False, True], "boolean")}
    )
    assert_same(ph.read(convert(waits)), EXPECTED)
    days = [datetime.date(2024, 1, day) for day in (1, 4, 3, 10)]
    spans = pd.DataFrame(
        {
            "installed": [days[0], days[1] + datetime.timedelta(1), days[0]],
            "removed": [days[1], None, days[3]],
        }
    )
    assert_same(ph.read(convert(spans), end=days[3]), EXPECTED)


@pytest.mark.parametrize(
    "column",
    [
        pa.array([3.0, None, 9.0]).dictionary_encode(),
        pa.array(["3", None, "9"]).dictionary_encode(),
        pd.Categorical([3, None, 9]),
        np.ma.masked_array([3, 5, 9], [0, 1, 0]),
        np.ma.masked_array(["3", "5", "9"], [0, 1, 0]),
        [decimal.Decimal(3), pd.NA, 9],
    ],
    ids=lambda column: type(column).__name__,
)
def test_what_is_null_or_masked_is_missing(column):
    frame = pa.table({"time": column}) if isinstance(column, pa.Array) else {"time": column}
    for source in (frame, *([] if isinstance(column, list) else [column])):
        with pytest.raises(ph.InputError, match=r"row 1, .*is a missing value"):
            ph.read(source)
        assert ph.read(source, drop_missing=True).times.tolist() == [3, 9]


def test_roles_in_an_index():
    rows = pd.DataFrame({"time": [3, 3, 5, 9, 3], "event": [1, 1, 0, 1, 0], "site": list("aabba")})
    sizes = rows.groupby(["time", "event"]).size()
    for form in (
        sizes,
        sizes.reset_index(),
        sizes.to_frame("count"),
        rows.value_counts(),
        parquet(sizes.to_frame("count")),
    ):
        assert items(ph.read(form)) == items(ph.read(rows))
    assert ph.fit(sizes, 1).model.mean() == pytest.approx(23 / 3)
    assert ph.fit(rows["time"].value_counts(), 1).model.mean() == pytest.approx(23 / 5)
    assert ph.fit(rows.groupby("site").size(), 1).model.mean() == pytest.approx(2.5)
    binned = pd.cut(rows["time"], [0, 4, 10]).value_counts()
    assert items(ph.read(binned)) == {(0, 4): 3, (4, 10): 2}
    values = pd.DataFrame(
        {"value": [3.5, 2]}, pd.MultiIndex.from_tuples([(7, 1), (7, 2)], names=["rig", "run"])
    )
    assert ph.read(values).times.tolist() == [3.5, 2]
    quarters = pd.Series([4, 1], pd.period_range("2024Q1", periods=2, freq="Q"))
    assert ph.srm.read(quarters).times.tolist() == [91, 182]


def test_groups_as_each_library_counts_them():
    rows = {"time": [3, 3, 5, 9, 3], "event": [1, 1, 0, 1, 0]}
    expected = items(ph.read(rows))
    assert (
        items(ph.read(pa.table(rows).group_by([*rows]).aggregate([([], "count_all")]))) == expected
    )
    sizes = pd.DataFrame(rows).groupby([*rows], as_index=False).size()
    with pytest.warns(ph.DataWarning, match="weight='size'"):
        ph.read(sizes)
    with pytest.raises(ph.InputError, match="weight='len'"):
        ph.read(pl.DataFrame(rows).group_by(*rows).len().sort("time"))
    crossed = pd.crosstab(pd.Series(rows["time"], name="time"), pd.Series(rows["event"]))
    with pytest.raises(ph.InputError, match="event='1' and censored='0'"):
        ph.read(crossed)
    assert items(ph.read(crossed, event="1", censored="0")) == expected


@pytest.mark.parametrize(
    "names",
    [("event", "time"), ("Status", "Survival_in_days"), ("cens", "time"), ("fstat", "lenfol")],
)
def test_scikit_survival(names, assert_same):
    array = np.array([(True, 3), (False, 5), (True, 9)], list(zip(names, "?d", strict=True)))
    assert_same(ph.read(array), EXPECTED)
    assert ph.fit(array, 1).model.mean() == pytest.approx(8.5)
    masked = np.ma.masked_array(array, [(0, 0), (0, 1), (0, 0)])
    assert ph.read(masked, drop_missing=True).times.tolist() == [3, 9]


def test_xarray(assert_same):
    dataset = xarray.Dataset({"time": ("unit", [3, 5, 9]), "event": ("unit", [1, 0, 1])})
    assert_same(ph.read(dataset), EXPECTED)
    assert ph.read(dataset["time"]).times.tolist() == [3, 5, 9]
    with pytest.raises(ph.InputError):
        ph.read(xarray.Dataset())


@pytest.mark.parametrize("orient", ["records", "columns", "index", "split", "table"])
def test_json_of_pandas(orient, assert_same):
    text = pd.DataFrame({"time": [3, 5, 9], "event": [1, 0, 1]}).to_json(orient=orient)
    assert_same(ph.read(io.StringIO(text)), EXPECTED)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b'[{"time": 3}, {"time"', "not valid JSON"),
        (b"[]", "no rows"),
        (b"[[1], [2, 3]]", "one length"),
        (b'{"format": "phcore"}', "phcore.load"),
        (b"PAR1\x15\x04", "not a readable Parquet"),
        (b"[" * 100_000, "not valid JSON"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_damaged_documents(content, message):
    with pytest.raises(ph.InputError, match=message):
        ph.read(io.BytesIO(content))


def written_by_xlsxwriter(rows, number_format="General"):
    with xlsxwriter.Workbook(content := io.BytesIO()) as book:
        page, style = book.add_worksheet(), book.add_format({"num_format": number_format})
        for row, cells in enumerate(rows):
            for column, cell in enumerate(cells):
                formula, *value = cell if isinstance(cell, tuple) else (cell,)
                page.write(row, column, formula, style, *value)
    return io.BytesIO(content.getvalue())


@pytest.mark.parametrize("number_format", ["h:mm:ss", "[h]:mm:ss", "[mm]:ss"])
def test_durations_of_more_than_a_day(number_format):
    book = written_by_xlsxwriter([["time"], [30 / 24], [0.25], [70.5]], number_format)
    assert ph.read(book).times.tolist() == [108_000, 21_600, 70.5 * 86_400]


def test_formulas_that_were_never_calculated():
    for header in (["x", "time"], ["x", "wear"], ["time", "event"]):
        with pytest.raises(ph.InputError, match=r"row 2.*never calculated"):
            ph.read(written_by_xlsxwriter([header, [4, "=A2*2"], [3, "=A3*2"]]))
    saved = [["x", "time"], [4, ("=A2*2", 8)], [0, ("=A3*2", 0)]]
    assert quietly(ph.read, written_by_xlsxwriter(saved)).times.tolist() == [8, 0]


def test_importing_loads_no_library_of_frames():
    code = "import sys, phcore; print({'narwhals', 'pandas', 'pyarrow'} & {*sys.modules})"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
