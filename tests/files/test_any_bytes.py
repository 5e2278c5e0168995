"""Whatever a file holds, reading it gives a result or an InputError."""

import contextlib
import csv
import gzip
import io
import itertools
import json
import lzma
import random

import numpy as np
import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import phcore as ph
from files.saved_cases import SAVED
from phcore.io import load, read, read_empht, read_faults
from phcore.tables.header import trimmed

pytestmark = pytest.mark.filterwarnings("ignore::phcore.DataWarning")
READERS = (read, read_faults, read_empht, load)
HEADERS = ["time", "time,event", "entry,time,event", "lower,upper,count", "FN,IF,FT", "T,FC,CFC"]
HEADERS += ["time,fault,type", "interval,failed", "date,count", "id,created", "timestamp", "FC", ""]
HEADERS += ["time,faults", "T,CFC", "date,cumulative", "time,censored,weight", "a,b"]
HEADERS += ["time,failed,censored", "time,n.risk,n.event", "le,count,job", "start,end,frequency"]
HEADERS += ["installed,removed,hours", "arrival,departure", "hours,patients", "created,type,labels"]
HEADERS += [
    "Value,Percentile,TotalCount",
    "metric,value",
    "lower,upper,failed,censored",
    "date,time",
]
NUMBERS = ["0", "1", "1", "2", "3", "5", "8", "1.5", "45300", "20240131"]
DATES = ["2024-01-05", "2024-01-01", "2024-02", "13/01/24", "1/2/2024 3:04 pm", "9999-12-31"]
ODDITIES = ["", "NA", "-1", "inf", "1e308", "1e-320", '"1,234"', "1.234", "x", '"', "# a", "Total"]
ODDITIES += ["²", "٣", "F", "-", "---", " ", ";", "\t", "1/²/2024", "0001-01-01T00:00+23:00", "=A1"]
ODDITIES += [
    "3+",
    "<2",
    "1-2",
    "*",
    "9:05",
    "25:00:00",
    "1700000000",
    "2024Q1",
    "Bug",
    "Story",
    "S",
]
OPTIONS = [{}, {}, {}, {"drop_missing": True}, {"decimal": ","}, {"time": 1}, {"day_first": False}]
OPTIONS += [{"end": "2024-06-01"}, {"end": 9}, {"where": {1: [1, 2, "2024-01-05"]}}]


def outcomes(content, readers=READERS, **options):
    results = []
    for reader in readers:
        with contextlib.suppress(ph.InputError):
            results.append(reader(io.BytesIO(content), **options))
    return results


@settings(max_examples=150)
@given(st.sampled_from([b"", b"\xff\xfe", b"\x1f\x8b", b"PK\x03\x04", b"time\n"]), st.binary())
def test_any_bytes(prefix, content):
    assert all(isinstance(result, ph._immutable.Immutable) for result in outcomes(prefix + content))


def random_table(chance):
    header = chance.choice(HEADERS)
    names = header.split(",") if header else [""] * chance.randint(1, 3)
    odd = chance.choice([0, 0.05, 0.3])

    def cell(name):
        usual = DATES if name in ("date", "created", "installed", "removed") else NUMBERS
        usual = "01" if name in ("event", "type", "failed", "censored") else usual
        return chance.choice(ODDITIES + DATES if chance.random() < odd else usual)

    rows = [",".join(map(cell, names)) for _ in range(chance.randint(0, 5))]
    return "\n".join([header, *rows]).replace(",", chance.choice(",,,;\t ")).encode()


def test_tables_of_odd_cells():
    chance, results = random.Random(0), []
    for _ in range(1000):
        table = random_table(chance)
        results += outcomes(table, (read, read_faults), **chance.choice(OPTIONS))
        outcomes(table, [read_empht])
    assert len({type(result) for result in results}) == 5
    assert all(result.reading.startswith("Read ") for result in results)


@settings(max_examples=300)
@given(st.text('ab1 ,"\n\t', max_size=30))
def test_text_is_split_as_the_csv_module_splits_it(text):
    store, firsts, _, _, unclosed = ph._core.split_text(text.encode(), ",", 100)
    ours = [list(map(store.cell, range(*ends))) for ends in itertools.pairwise(firsts.tolist())]
    # An open quotation mark swallows the row that is added.
    *rows, last = csv.reader(io.StringIO(text + "\nend"), skipinitialspace=True)
    assert bool(unclosed) == (last != ["end"])
    theirs = [trimmed([cell.strip() for cell in row]) for row in rows]
    assert unclosed or ours == [row for row in theirs if row]


@given(
    st.lists(st.tuples(st.floats(0, 1e300), st.booleans()), min_size=1, max_size=8),
    st.sampled_from([(",", "."), (";", ","), ("\t", "."), ("|", "."), (" ", ".")]),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    st.sampled_from(["\n", "\r\n", "\r", "\n\n"]),
    st.sampled_from(["", "Essai été\n"]),
)
def test_any_dialect_keeps_every_bit(rows, marks, encoding, ending, title):
    lines = ["time,event", *(f"{time:.17e},{event:d}" for time, event in rows)]
    text = title + ending.join(lines).translate(str.maketrans(",.", "".join(marks)))
    data = read(io.BytesIO(text.encode(encoding)))
    np.testing.assert_array_equal(np.column_stack([data.times, data.event]), rows)


def test_damaged_archives():
    book, chance, text = openpyxl.Workbook(), random.Random(1), b"time\n1.5\n3\n2\n"
    for value in ("time", 1.5, 3, 2):
        book.active.append([value])
    book.save(content := io.BytesIO())
    for whole in (content.getvalue(), gzip.compress(text), lzma.compress(text)):
        for _ in range(40):
            damaged = bytearray(whole)
            damaged[chance.randrange(len(whole))] = chance.randrange(256)
            for data in outcomes(bytes(damaged), [read]):
                assert data.times.tolist() == [1.5, 3, 2]


def places(value):
    keys = value if isinstance(value, dict) else range(min(len(value), 4))
    for key in keys:
        yield value, key
        if isinstance(value[key], dict | list):
            yield from places(value[key])


@pytest.mark.parametrize("path", sorted(SAVED.glob("*/*.json")), ids=lambda path: path.stem)
def test_saved_files_with_one_entry_changed(path):
    chance, text = random.Random(path.stem), path.read_text()
    strange = [None, True, -1, 0, 2.5, 10**9, 10**400, 1e308, "x", "inf", [], [[]], [1, 2], {}]
    strange += [{"type": "Exponential", "rate": 1}, {"type": "float", "value": "nan"}]
    refused = 0
    for _ in range(25):
        document = json.loads(text)
        holder, key = chance.choice(list(places(document)))
        if chance.random() < 0.15:
            del holder[key]
        else:
            holder[key] = chance.choice(strange)
        refused += not outcomes(json.dumps(document).encode(), [load])
    assert refused
