"""Whatever a file holds, reading it gives a result or an InputError."""

import contextlib
import gzip
import io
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

pytestmark = pytest.mark.filterwarnings("ignore::phcore.DataWarning")
READERS = (read, read_faults, read_empht, load)
HEADERS = ["time", "time,event", "entry,time,event", "lower,upper,count", "FN,IF,FT", "T,FC,CFC"]
HEADERS += ["time,fault,type", "interval,failed", "date,count", "id,created", "timestamp", "FC", ""]
HEADERS += ["time,faults", "T,CFC", "date,cumulative", "time,censored,weight", "a,b"]
NUMBERS = ["0", "1", "1", "2", "3", "5", "8", "1.5", "45300", "20240131"]
DATES = ["2024-01-05", "2024-01-01", "2024-02", "13/01/24", "1/2/2024 3:04 pm", "9999-12-31"]
ODDITIES = ["", "NA", "-1", "inf", "1e308", "1e-320", '"1,234"', "1.234", "x", '"', "# a", "Total"]
ODDITIES += ["²", "٣", "F", "-", "---", " ", ";", "\t", "1/²/2024", "0001-01-01T00:00+23:00", "=A1"]
OPTIONS = [{}, {}, {}, {"drop_missing": True}, {"decimal": ","}, {"time": 1}, {"day_first": False}]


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
        usual = DATES if name in ("date", "created") else NUMBERS
        usual = "01" if name in ("event", "type", "failed", "censored") else usual
        return chance.choice(ODDITIES + DATES if chance.random() < odd else usual)

    rows = [",".join(map(cell, names)) for _ in range(chance.randint(0, 5))]
    return "\n".join([header, *rows]).replace(",", chance.choice(",,,;\t ")).encode()


def test_tables_of_odd_cells():
    chance, results = random.Random(0), []
    for _ in range(700):
        table = random_table(chance)
        results += outcomes(table, (read, read_faults), **chance.choice(OPTIONS))
        outcomes(table, [read_empht])
    assert len({type(result) for result in results}) == 5
    assert all(result.reading.startswith("Read ") for result in results)


def test_the_fast_path_agrees_with_reading_cell_by_cell(monkeypatch):
    chance, tables = random.Random(2), []
    for _ in range(500):
        lines = random_table(chance).split(b"\n")
        lines.insert(chance.randint(1, len(lines)), chance.choice([b"", b"# note", lines[-1]]))
        table = b"\n".join(lines)
        tables.append(table.replace(b".", b",") if chance.random() < 0.3 else table)

    def everything():
        return [
            [(repr(data), sorted(data.reading[:-1].split("; "))) for data in results]
            for results in (outcomes(table, (read, read_faults)) for table in tables)
        ]

    fast = everything()
    monkeypatch.setattr(ph.io.text, "from_regular_text", lambda *_: None)
    for table, ours, theirs in zip(tables, fast, everything(), strict=True):
        assert ours == theirs, table
    assert sum(map(bool, fast)) > 100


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
