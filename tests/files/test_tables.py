"""A file as people save it gives the result of a clean one, or a message that names the cause."""

import bz2
import datetime
import gzip
import io
import lzma
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest

import phcore as ph
from phcore.io import read, read_faults

CLEAN = "time,event,note\n1.5,1,café\n1234.25,0,b\n3,1,c\n"
EXPECTED = ph.Sample([1.5, 1234.25, 3], event=[1, 0, 1])
SEMICOLONS = CLEAN.replace(",", ";")
SAVED = {
    "bom": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16 without a mark": CLEAN.encode("utf-16-be"),
    "utf-32": CLEAN.encode("utf-32"),
    "cp1252": CLEAN.encode("cp1252"),
    "cp932": CLEAN.replace("café", "表示").encode("cp932"),
    "gzip": gzip.compress(CLEAN.encode()),
    "xz": lzma.compress(CLEAN.encode("utf-16")),
    "bzip2": bz2.compress(CLEAN.encode()),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "tabs": CLEAN.replace(",", "\t"),
    "spaces": CLEAN.replace(",", "   "),
    "stray spaces": CLEAN.replace(",", " ,\xa0"),
    "semicolons": SEMICOLONS,
    "decimal commas": SEMICOLONS.replace(".", ","),
    "thousands points": SEMICOLONS.replace(".", ",").replace("1234", "1.234"),
    "thousands spaces": SEMICOLONS.replace(".", ",").replace("1234", "1\u202f234"),
    "thousands commas": CLEAN.replace("1234.25", '"1,234.25"'),
    "quoted decimal commas": CLEAN.replace("1.5", '"1,5"').replace("1234.25", '"1234,25"'),
    "separator line": "sep=;\n" + SEMICOLONS,
    "capitals": CLEAN.upper(),
    "unit in the name": CLEAN.replace("time", "Time (h)"),
    "unit after the name": CLEAN.replace("time", "duration_ms"),
    "units row": CLEAN.replace("note\n", "note\n[h],,\n"),
    "dashes for units": CLEAN.replace("note\n", "note\n-,-,\n"),
    "empty rows": CLEAN.replace("\n", "\n\n  \n,,\n"),
    "trailing separators": CLEAN.replace("\n", ",\n"),
    "title": "Pump tests, spring 2024\n\n" + CLEAN,
    "title that is a known name": "Lifetimes\n" + CLEAN,
    "export details": "Exported,2024-01-05\nRows,3\nSource,lab\n" + CLEAN,
    "comments": "# made by a script\n" + CLEAN + "# the end\n",
    "header in a comment": "# " + CLEAN,
    "numpy.savetxt": "# by a script\n# time event\n1.5 1\n1234.25 0\n# rest\n3 1\n",
    "indented table": "".join(f",{line}\n" for line in CLEAN.splitlines()),
    "markdown": "|time|event|\n|---|---|\n|1.5|1|\n|1234.25|0|\n|3|1|\n",
    "line break in a cell": CLEAN.replace(",b", ',"b;\n# 7,1"'),
    "words for events": "time,status\n1.5,Failed\n1234.25,censored\n3,F\n",
    "F and S": "time,status\n1.5,F\n1234.25,S\n3,F\n",
    "T and F": "time,event\n1.5,T\n1234.25,F\n3,T\n",
    "censored column": "time,censored\n1.5,no\n1234.25,TRUE\n3,0\n",
    "row numbers": '"","time","event"\n"1",1.5,1\n"2",1234.25,0\n"3",3,1\n',
}


@pytest.mark.parametrize("name", SAVED)
def test_saved_forms(name, written, assert_same):
    assert_same(read(written(SAVED[name])), EXPECTED)


@pytest.mark.parametrize(
    "text",
    [
        "0.05\n12\n3.5",
        "latency\n0.05\n12\n3.5\n",
        "Time to failure\n0.05\n12\n3.5\n",
        "time\n0,05\n12\n3,5\n",
        "0,05\n12\n3,5\n",
        "time,\n0.05,\n12,\n3.5,\n",
        "5e-2;\n12;\n3.5;\n",
        "time\nhours\n0.05\n１２\n3.5\n",
        ",latency\n0,0.05\n1,12\n2,3.5\n",
        "  0.05 \n\n 12\n\t3.5\n\n",
    ],
)
def test_one_column(text, written):
    assert read(written(text)).times.tolist() == [0.05, 12, 3.5]


def test_values_on_one_line(written):
    assert read(written("3 1 4 1.5\n")).times.tolist() == [3, 1, 4, 1.5]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("time\n1\n\nabc\n2\n", r"data.csv, row 4, column 'time': 'abc' is not a number"),
        ("1\nabc\n2\n", r"row 2, column 1: 'abc' is not a number"),
        ("time\nabc\n1\n2\n", r"row 2, column 'time': 'abc'"),
        ("1.5x\n2\n3\n", r"row 1, column 1: '1.5x' is not a number"),
        ("title\n\ntime\n1\n-2\n3\n", r"row 5, column 'time': -2 is negative"),
        ("time\n1\n\n-2\n3\n", r"row 4, column 'time': -2 is negative"),
        ("time\n1\ninf\n", r"row 3, column 'time': inf is not finite"),
        ("NA\n1\n2\n", r"row 1, column 1: 'NA' is a missing value.*drop_missing=True"),
        ("time,event\n1,1\n,0\n", r"row 3, column 'time': the empty cell is a missing"),
        ("time,event\n1,1\n2\n", r"row 3, column 'event': the empty cell is a missing"),
        ("time\n1\n#DIV/0!\n", r"row 3, column 'time': '#DIV/0!' is not a number"),
        ("#DIV/0!\n1\n", r"row 1, column 1: '#DIV/0!' is not a number"),
        ("lower,count\n1,5\n2,3\n", r"not clear which column"),
        ("time;count\n1,5;1.200\n", r"row 2, column 'count': '1.200' may have a decimal"),
        ("time,status\n1,0\n2,2\n", r"row 3, column 'status': 2 is not 1 .*ignore='status'"),
        ("time,event\n1,1\n2,5,0\n3,1\n", r"row 3, column 3: '0' has no name"),
        ("time,event\n2,5,0\n3,1\n", r"row 2, column 3: '0' has no name"),
        ('time,note\n1,"a\n2,b\n', r"row 2: a quotation mark is opened"),
        ("time;event\n1,5;1\n2.5;1\n", r"row 3, column 'time': '2.5' .* decimal mark, ','"),
        ("time,event\n", "no rows"),
        ("", "empty"),
        (b"\x89PNG\r\n\x1a\n" + bytes(range(256)), "not a text file"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1", r"\.xls"),
        (gzip.compress(CLEAN.encode(), mtime=0)[:-9], "damaged or cut short"),
        (b"PK\x03\x04 broken", "not a readable .xlsx workbook"),
    ],
    ids=lambda value: repr(value)[:30],
)
def test_errors_give_the_place(text, message, written):
    with pytest.raises(ph.InputError, match=message):
        read(written(text))


@pytest.mark.parametrize(
    ("text", "named", "option", "times"),
    [
        ("time\tevent\n1,234\t1\n987\t1\n", "decimal=','", {"decimal": ","}, [1.234, 987]),
        ("time\tevent\n1,234\t1\n987\t1\n", "decimal='.'", {"decimal": "."}, [1234, 987]),
        ("time;event\n1.234;1\n987;1\n", "decimal=','", {"decimal": ","}, [1234, 987]),
        ("time\n1,234\n987\n", "decimal='.'", {"decimal": "."}, [1234, 987]),
        ("1,5\n2,25\n", "decimal=','", {"decimal": ","}, [1.5, 2.25]),
        ("1,5\n2,25\n", "time=", {"time": 2}, [5, 25]),
        ("a,b\n1,5\n2,25\n", "'a', 'b'", {"time": "B"}, [5, 25]),
        ("time,duration\n1,5\n2,25\n", "time='time'", {"time": "duration"}, [5, 25]),
        ("time,cens\n1,1\n2,0\n", "event='cens'", {"event": "cens"}, [1, 2]),
        ("time\n1\nNA\n3\n", "drop_missing=True", {"drop_missing": True}, [1, 3]),
        (
            "a,срок\n1,5\n".encode("cp1251"),
            "encoding=",
            {"encoding": "cp1251", "time": "Срок"},
            [5],
        ),
    ],
)
def test_the_message_names_the_option_that_settles_it(text, named, option, times, written):
    with pytest.raises(ph.InputError) as caught:
        read(written(text))
    assert named in str(caught.value)
    assert read(written(text), **option).times.tolist() == times


def test_what_is_left_out_is_said(written):
    path = written("Report\nname,time,load\na,1,7\nb,?,8\nc,3,9\nTotal,4,24\n")
    with pytest.warns(ph.DataWarning, match="row 6 is a total"):
        data = read(path, drop_missing=True, time="time")
    assert data.times.tolist() == [1, 3]
    for part in ("1 row of text above", "row 4 left out", "not used: 'name', 'load'"):
        assert part in data.reading
    assert "2 empty rows left out" in read(written("time\n\n2\n\n1\n\n")).reading
    with pytest.warns(ph.DataWarning, match="1 empty row left out"):
        read_faults(written("FC\n2\n\n1\n"))
    with pytest.warns(ph.DataWarning, match="1 empty row left out"):
        read(written('time\n2\n""\n1\n'))
    with pytest.warns(ph.DataWarning, match="'about 3', is read as the column's name"):
        read(written("about 3\n2\n1\n"))
    with pytest.warns(ph.DataWarning, match="'broke' is not used; if it marks censoring"):
        read(written("time,broke\n2,1\n1,0\n"))


def test_bad_arguments(written, tmp_path):
    path = written(CLEAN)
    for arguments, message in [
        ({"time": "age"}, "time='age' is neither.*The columns are 'time', 'event', 'note'"),
        ({"time": 0}, "position from 1"),
        ({"time": 1, "weight": 1}, "named for two"),
        ({"time": 1, "lower": 2}, "exclude each other"),
        ({"sheet": "a"}, "not a workbook"),
        ({"decimal": ";"}, "decimal is"),
        ({"delimiter": "ab"}, "delimiter is"),
        ({"encoding": "base64"}, "encoding is"),
        ({"encoding": "ascii"}, "not valid ascii"),
    ]:
        with pytest.raises(ph.InputError, match=message):
            read(path, **arguments)
    for source in (tmp_path, tmp_path / "absent.csv", "a\0b"):
        with pytest.raises(ph.InputError, match="cannot be read"):
            read(source)
    with pytest.raises(ph.InputError, match="must be a path"):
        read(3)


def test_open_files(assert_same):
    assert_same(read(io.StringIO(CLEAN)), EXPECTED)
    assert_same(read(io.BytesIO(SAVED["gzip"])), EXPECTED)


def test_a_small_file_cannot_fill_the_memory(written):
    with pytest.raises(ph.InputError, match="unpacks to more than 32 MiB"):
        read(written(gzip.compress(bytes(40 << 20))))
    with pytest.raises(ph.InputError, match="too many"):
        read(written("1,2\n" * 20_000 + "1," * 1900))
    archive = io.BytesIO()
    with zipfile.ZipFile(archive, "w", zipfile.ZIP_DEFLATED) as file:
        file.writestr("xl/workbook.xml", bytes(40 << 20))
    with pytest.raises(ph.InputError, match="unpacks to more"):
        read(written(archive.getvalue()))


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_long_files_keep_every_bit_and_row_number(pack, written):
    values = np.random.default_rng(1).exponential(size=10_000)
    text = "time\r\n" + "".join(f"{value!r}\r\n" for value in values.tolist())
    np.testing.assert_array_equal(read(written(pack(text.encode()))).times, values)
    for ending, row in (("-3", 10_002), ("\n-3", 10_003), ("x", 10_002)):
        with pytest.raises(ph.InputError, match=f"row {row}, "):
            read(written(pack((text + ending).encode())))


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        page = book.create_sheet(title)
        for row in rows:
            page.append(row)
    book.save(content := io.BytesIO())
    return content.getvalue()


def test_workbooks(written, assert_same):
    rows = [["Pumps"], [], [None, "Time", "Event"], [None, 1.5, True], [None, "1234.25", False]]
    rows += [[], [None, 3, True]]
    assert_same(read(written(workbook(Notes=[["read me"]], Data=rows))), EXPECTED)
    path = written(workbook(A=[["time"], [1], ["=A2*2"], [None, "x"]], B=rows))
    with pytest.raises(ph.InputError, match="2 sheets hold data; choose one with sheet=: 'A', 'B'"):
        read(path)
    assert_same(read(path, sheet="b"), EXPECTED)
    assert_same(read(path, sheet=2), EXPECTED)
    with pytest.raises(ph.InputError, match=r"sheet 'A', row 3, column 'time': '=A2.2' is a form"):
        read(path, sheet="A")
    with pytest.raises(ph.InputError, match="no sheet 'C'"):
        read(path, sheet="C")
    days = [["Created"], *([datetime.datetime(2024, 1, day, 9)] for day in (1, 3, 3))]
    assert read_faults(written(workbook(Bugs=days))).counts.tolist() == [1, 0, 2]


def test_frames(assert_same):
    frame = pd.read_csv(io.StringIO(CLEAN))
    assert_same(read(frame), EXPECTED)
    assert_same(read(frame.convert_dtypes()), EXPECTED)
    assert_same(read(frame.to_dict("list")), EXPECTED)
    bounds = pd.DataFrame({"lower": [1, 2], "upper": pd.array([3, None], "Int64")})
    assert_same(read(bounds), ph.Intervals([1, 2], [3, np.inf]))
    assert read(pd.DataFrame({"time": pd.to_timedelta([2, 1], "h")})).times.tolist() == [7200, 3600]
    for zone in (None, "Asia/Tokyo"):
        dated = pd.DataFrame({"bugs": [3, 1]}, pd.date_range("2024-01-01", periods=2, tz=zone))
        assert_same(read_faults(dated), ph.srm.FaultCounts([1, 2], [3, 1]))
        assert "day 1 is 2024-01-01" in read_faults(dated).reading
    for bad, message in [
        (pd.DataFrame({"time": [1, None]}), "row 1, column 'time': nan is a missing"),
        ({"time": [1], "event": [1, 0]}, "one length"),
        ({"time": [[1], [2, 3]]}, "one dimension"),
    ]:
        with pytest.raises(ph.InputError, match=message):
            read(bad)
