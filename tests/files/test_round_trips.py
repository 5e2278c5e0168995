"""Any data set, in any layout, among other columns and in any order, reads back or is refused."""

import io
import re

import numpy as np
import pandas as pd
import polars as pl
import pytest

import phcore as ph
from files.exports import items, quietly

DAY_ONE = pd.Timestamp("2021-03-13")
CODES = [(1, 0), (True, False), ("F", "S"), ("F", "C"), ("Failed", "Suspended"), ("dead", "alive")]
CONTAINERS = [
    lambda frame: io.StringIO(frame.to_csv(index=False)),
    lambda frame: io.StringIO(frame.to_csv(sep=";", decimal=",")),
    lambda frame: io.StringIO("Exported today\n\n" + frame.to_csv(sep="\t", index=False)),
    lambda frame: io.StringIO(frame.to_json(orient="records", date_format="iso")),
    lambda frame: io.StringIO(frame.to_json(orient="records", date_format="iso", lines=True)),
    lambda frame: io.BytesIO(frame.to_parquet()),
    lambda frame: frame,
    pl.from_pandas,
]


def pick(chance, choices):
    choices = choices.split("|") if isinstance(choices, str) else choices
    return choices[chance.integers(len(choices))]


def disguised(chance, columns, irrelevant):
    frame = pd.DataFrame(columns)
    rows = len(frame)
    others = {
        "id": chance.permutation(rows) + 100,
        "Serial No": [f"SN-{k}" for k in range(rows)],
        "site": chance.choice(["north", "south", "west"], rows),
        "comment": chance.choice(["", 'said "no", twice', "two\nlines; 3"], rows),
    } | {name: chance.integers(3, 90, rows) for name in irrelevant}
    frame = frame.assign(**{name: cells for name, cells in others.items() if chance.random() < 0.4})
    return pick(chance, CONTAINERS)(
        frame.iloc[chance.permutation(rows), chance.permutation(frame.shape[1])]
    )


def lifetime_layout(chance, rows):
    """The columns for rows of time and event, and the options that they need."""
    time = pick(chance, "time|Time (h)|duration|hours|Cycles|State End Time|ttf")
    ended, running = pick(chance, CODES)
    state = pick(
        chance, "category|State F or S|x" if isinstance(ended, str) else "event|Status|failed"
    )
    count = pick(chance, "count|Qty|Frequency|Number in State|n|units|patients")
    counted = rows.groupby(["time", "event"]).size().reset_index(name="n")
    wide = pd.crosstab(rows.time, rows.event)
    began = DAY_ONE - pd.to_timedelta(
        rows.time + rows.event * chance.integers(0, 9, len(rows)), "D"
    )
    failed, censored = pick(
        chance, [("failed", "censored"), ("n.event", "n.censor"), ("Deaths", "Withdrawn")]
    )
    layouts = [
        {time: rows.time, state: np.where(rows.event, ended, running)},
        {time: rows.time, "status": rows.event + 1},
        {time: rows.time, "censored": 1 - rows.event},
        {time: [f"{t}" if e else pick(chance, "{}+|>{}").format(t) for t, e in rows.to_numpy()]},
        {time: counted.time, state: np.where(counted.event, ended, running), count: counted.n},
        {time: wide.index, failed: wide[1].to_numpy(), censored: wide[0].to_numpy()},
        {
            "left": counted.time,
            "right": counted.time.where(counted.event == 1, pick(chance, [-1, np.nan])),
            "qty": counted.n,
        },
        {
            "installed": began,
            "removed": (began + pd.to_timedelta(rows.time, "D")).where(rows.event == 1),
        },
    ]
    columns = pick(chance, layouts)
    return columns, {"end": DAY_ONE} if "installed" in columns else {}


def judge(reader, source, options, is_same):
    """Whether it was read; what is not read is refused with an option and a column's name."""
    try:
        data = quietly(reader, source, **options)
    except ph.InputError as error:
        assert re.search(r"\w=['{]", str(error)), error  # noqa: PT017
        return False
    assert is_same(data), data.reading
    return True


@pytest.mark.parametrize("seed", range(3))
def test_lifetimes(seed):
    chance, read = np.random.default_rng(seed), []
    for _ in range(70):
        size = chance.integers(6, 40)
        rows = pd.DataFrame(
            {
                "time": chance.integers(1, pick(chance, [9, 900]), size),
                "event": chance.permutation(size) % 2,
            }
        )
        expected = items(ph.Sample(rows.time, event=rows.event))
        columns, options = lifetime_layout(chance, rows)
        source = disguised(chance, columns, ["temperature", "age", "Weight (kg)"])
        read.append(judge(ph.read, source, options, lambda data, e=expected: items(data) == e))
    assert np.mean(read) > 0.85


@pytest.mark.parametrize(
    "spelling",
    ["%Y-%m-%dT%H:%M:%S.%f+05:30", "%d/%b/%y %I:%M:%S.%f %p", "%Y%m%dT%H%M%S.%f-03:30"],
)
def test_clocks(spelling):
    steps = np.random.default_rng(5).integers(1, 4 * 10**9, 300)
    cells = (DAY_ONE + pd.to_timedelta(steps.cumsum(), "us")).strftime(spelling)
    cells = [re.sub(r" 0(\d:)", r" \1", cell) for cell in cells]
    np.testing.assert_allclose(ph.read({"timestamp": cells}).times, steps[1:] / 1e6, atol=1e-6)


def test_numbers_are_rounded_as_python_rounds_them():
    chance = np.random.default_rng(6)
    cells = [f"{10 ** chance.uniform(-3, 9):.{chance.integers(14)}f}" for _ in range(5000)]
    for mark in ".,":
        text = "time\n" + "\n".join(cells).replace(".", mark)
        assert ph.read(io.StringIO(text), decimal=mark).times.tolist() == list(map(float, cells))


def test_histograms():
    chance = np.random.default_rng(3)
    for _ in range(40):
        counts = chance.integers(1, 50, chance.integers(3, 9))
        breaks = np.array([0, *np.cumsum(chance.integers(1, 9, counts.size - 1)) / 4, np.inf])
        layouts = [
            {"lower": breaks[:-1], "upper": breaks[1:], pick(chance, "count|n|items"): counts},
            {"Start": breaks[:-1], "End": [*map(str, breaks[1:-1]), "*"], "Frequency": counts},
            {"le": [*map(str, breaks[1:-1]), "+Inf"], pick(chance, "count|value"): counts.cumsum()},
        ]
        source = disguised(chance, pick(chance, layouts), ["temperature"])
        assert items(quietly(ph.read, source)) == items(ph.Grouped(breaks, counts))


def test_faults():
    chance, read = np.random.default_rng(4), []
    for _ in range(100):
        counts = chance.integers(0, 4, chance.integers(5, 15))
        counts[[0, -1]] = 5, 1
        days = DAY_ONE + pd.to_timedelta(np.arange(counts.size), "D")
        bugs = days.repeat(counts) + pd.to_timedelta(chance.integers(0, 86_400, counts.sum()), "s")
        kinds = [("Bug", "Fixed")] * bugs.size + [("Story", "Done"), ("Bug", "Duplicate")]
        created = pick(chance, "Created|createdAt|Created Date|Opened|Date raised")
        spelling = pick(chance, "%Y-%m-%dT%H:%M:%SZ|%d/%b/%y %I:%M %p|%m/%d/%Y %H:%M|%d.%m.%Y")
        layouts = [
            {created: bugs, "Updated": bugs + pd.Timedelta(days=30)},
            {created: bugs.append(bugs[:2]).strftime(spelling), "Summary": "text"}
            | dict(zip(("Issue Type", "Resolution"), zip(*kinds, strict=True), strict=True)),
            {
                "Date": days,
                pick(chance, "Raised|bugs|New defects|Crashes"): counts,
                "Closed": counts[::-1],
            },
        ]
        source = disguised(chance, pick(chance, layouts), ["Priority"])
        read.append(
            judge(ph.srm.read, source, {}, lambda data, c=counts: np.array_equal(data.counts, c))
        )
    assert np.mean(read) > 0.85
