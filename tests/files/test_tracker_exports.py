"""Faults as trackers export them."""

import json

import numpy as np
import pandas as pd
import pytest

import phcore as ph
from files.exports import file, names_option

read = ph.srm.read
JIRA = """Summary,Issue key,Issue id,Issue Type,Status,Resolution,Created,Updated,Labels,Labels
Crash,A-1,101,Bug,Done,Fixed,13/Mar/24 9:15 AM,20/Mar/24 9:00 AM,ui,
Login,A-2,102,Story,Done,Done,13/Mar/24 10:15 AM,20/Mar/24 9:00 AM,,
Crash again,A-3,103,Bug,Done,Duplicate,14/Mar/24 1:15 PM,20/Mar/24 9:00 AM,,
Tidy,A-4,104,Task,Open,,14/Mar/24 2:15 PM,20/Mar/24 9:00 AM,,
Leak,A-5,105,Bug,Open,,15/Mar/24 11:59 PM,20/Mar/24 9:00 AM,core,ui
Typo,A-6,106,Bug,Done,Won't Fix,15/Mar/24 12:01 AM,20/Mar/24 9:00 AM,,"""
BUGZILLA = '''"Bug ID","Product","Status","Resolution","Summary","Severity","Opened","Changed"
1,"Core","NEW"," ---","a","major","2024-03-13 13:06:29","2024-04-01 10:00:00"
2,"Core","RESOLVED","INVALID","b","minor","2024-03-14 13:06:29","2024-04-01 10:00:00"
3,"Core","NEW"," ---","c","enhancement","2024-03-14 13:06:29","2024-04-01 10:00:00"
4,"Core","RESOLVED","FIXED","d","minor","2024-03-15 13:06:29","2024-04-01 10:00:00"
5,"Core","NEW"," ---","e","minor","2024-03-15 14:06:29","2024-04-01 10:00:00"'''
AZURE = """ID,Work Item Type,Title,State,Reason,Story Points,Created Date,Changed Date
"1","Bug","a","Closed","Verified",,"3/13/2024 9:15:00 AM","4/1/2024 9:00:00 AM"
"2","User Story","b","New","New","5","3/14/2024 9:15:00 AM","4/1/2024 9:00:00 AM"
"3","Bug","c","Resolved","Duplicate",,"3/14/2024 9:15:00 AM","4/1/2024 9:00:00 AM"
"4","Bug","d","New","New","2","3/15/2024 9:15:00 AM","4/1/2024 9:00:00 AM"
"5","Bug","e","New","New",,"3/15/2024 9:15:00 PM","4/1/2024 9:00:00 AM\""""


def issue(day, *labels, **more):
    return {
        "createdAt": f"2024-03-{day}T10:00:00Z",
        "labels": [{"name": name} for name in labels],
    } | more


BUGS = [issue(13, "bug"), issue(15, "ui", "bug"), issue(15, "bug")]
REST = [
    {
        "title": "a",
        "created_at": bug["createdAt"],
        "milestone": {"created_at": "2020-01-01T00:00:00Z"},
    }
    for bug in BUGS
]
SEARCH = [
    {"key": f"A-{k}", "fields": {"created": bug["createdAt"], "issuetype": {"name": kind}}}
    for k, (bug, kind) in enumerate([*((bug, "Bug") for bug in BUGS), (BUGS[0], "Epic")])
]
LONG = ("at foo(1);\t2 | 3\n# created,4\n" * 7000)[:200_000]
EXPORTS = {
    "jira": JIRA,
    "bugzilla": BUGZILLA,
    "azure": AZURE,
    "gh": json.dumps(BUGS),
    "gh, duplicates": json.dumps(
        [*BUGS, issue(14, "bug", stateReason="DUPLICATE"), issue(14, "duplicate")], indent=2
    ),
    "json lines": "\n".join(map(json.dumps, BUGS)),
    "pages with a pull request": json.dumps(REST)
    + json.dumps([REST[0] | {"pull_request": {"url": "u"}}]),
    "jira's search": json.dumps({"total": 4, "issues": SEARCH}),
    "long cell": f'Description,Created\n"{LONG}",2024-03-13\nb,2024-03-15\n"{LONG}",2024-03-15',
    "raised": "Date,Raised,Closed / 2024-03-13,1,4 / 2024-03-14,0,1 / 2024-03-15,2,0",
    "logged": "Day,Defects logged,Backlog / 2024-03-13,1,4 / 2024-03-14,0,1 / 2024-03-15,2,0",
    "date raised": "Ref,Date Raised,Date Closed / a,2024-03-13,2024-04-01"
    " / b,2024-03-15, / c,2024-03-15,",
    "kinds of faults": "created,type / 2024-03-13,Logic / 2024-03-15,Documentation / 2024-03-15,UI",
    "seconds": "1710320000 / 1710500000 / 1710510000",
    "seconds under time": "time / 1710500000 / 1710320000 / 1710510000",
    "milliseconds": "seen / 1710320000000 / 1710500000000 / 1710510000000",
}


@pytest.mark.parametrize("name", EXPORTS)
def test_exports(name):
    data = read(file(EXPORTS[name]))
    assert data.counts.tolist() == [1, 0, 2]
    assert "day 1 is 2024-03-13" in data.reading


@pytest.mark.parametrize(
    ("header", "fault", "other"),
    [
        ("Vorgangstyp,Erstellt", "Bug", "Aufgabe"),
        ("Résolution,Création", "Corrigé", "Doublon"),
        ("Classification,Created", "Defect", "Enhancement"),
        ("Disposition,Created", "Fixed", "Not a bug"),
        ("Status,Created", "RESOLVED FIXED", "RESOLVED DUPLICATE"),
        ("dupe_of,creation_time", "", "17"),
        ("is_duplicate,Created", "false", "true"),
        ("is_bug,Created", "true", "false"),
        ("headRefName,createdAt", "", "topic"),
    ],
)
def test_what_is_no_fault_under_other_names(header, fault, other):
    rows = f"{fault},2024-03-13 / {other},2024-03-14 / {fault},2024-03-15"
    data = read(file(f"{header} / {rows}"))
    assert data.counts.tolist() == [1, 0, 1]
    assert "1 row left out" in data.reading


@pytest.mark.parametrize(
    ("text", "option", "found"),
    [
        ("Date,Hits / 2024-03-13,5 / 2024-03-13,3 / 2024-03-15,2", {"count": "Hits"}, 10),
        ("Date,Title,Qty / 2024-03-13,a,5 / 2024-03-14,b,3 / 2024-03-15,c,2", {"count": "Qty"}, 10),
        ("Released / 2024-03-13 / 2024-03-13 / 2024-03-15", {"date": "Released"}, 3),
        ("Created,x / 2024-03-13,a / 2024-03-13,Duplicate / 2024-03-15,a", {"ignore": "x"}, 3),
    ],
)
def test_doubts(text, option, found):
    with pytest.warns(ph.DataWarning, match=names_option(*next(iter(option.items())))):
        assert read(file(text)).found == 3
    assert read(file(text), **option).found == found


def test_the_reading_says_what_went_and_the_user_has_the_last_word():
    reading = read(file(JIRA)).reading
    assert "2 rows left out as 'Story', 'Task'" in reading
    assert "1 row left out as 'Duplicate'" in reading
    assert read(file(JIRA), where={"Issue Type": ["Bug", "Task"]}).found == 4
    assert read(file(JIRA), where={"Resolution": ["Duplicate", None]}).found == 2
    assert read(file(JIRA), where={"Labels": "ui"}).counts.tolist() == [1, 0, 1]
    assert read(file(JIRA), ignore=["Issue Type", "Resolution"]).found == 6


def test_labels():
    text = json.dumps([*BUGS, issue(14, "enhancement"), issue(14), issue(14, "debug")])
    with pytest.warns(ph.DataWarning, match=names_option("where", {"labels": "bug"})):
        assert read(file(text)).counts.tolist() == [1, 3, 2]
    assert read(file(text), where={"labels": "bug"}).counts.tolist() == [1, 0, 2]


@pytest.mark.parametrize(
    ("text", "option", "found"),
    [
        ("Bug ID,Summary,Changed / 1,a,2024-03-13 / 2,b,2024-03-15", {"date": "Changed"}, 2),
        ("Key,Updated,Resolved / a,2024-03-13,2024-03-14", {"date": "Updated"}, 1),
        (JIRA.replace("Task", "Outage"), {"where": {"Issue Type": "Bug"}}, 3),
        (JIRA.replace("Bug", "Epic"), {"where": {"Issue Type": "Epic"}}, 3),
        (
            "Date,Team,Crashes / 2024-03-13,a,4 / 2024-03-13,b,1 / 2024-03-15,a,2",
            {"count": "Crashes"},
            7,
        ),
        ("time,crashes / 1,5 / 2,3 / 4,3", {"count": "crashes"}, 11),
        ("record,time,faults / a,1,5 / a,2,3 / b,1,4 / b,2,0", {"where": {"record": "a"}}, 8),
    ],
    ids=lambda value: str(value)[:30],
)
def test_questions(text, option, found):
    with pytest.raises(ph.InputError, match=names_option(*next(iter(option.items())))):
        read(file(text))
    assert read(file(text), **option).found == found


@pytest.mark.parametrize(
    ("period", "spelling"),
    [
        ("Q", "first"),
        ("Y", "first"),
        ("Q", "last"),
        ("Y", "last"),
        ("Q", "%Y-Q%q"),
        ("Q", "Q%q %Y"),
    ],
)
def test_quarters_and_years_are_whole_periods(period, spelling):
    periods, counts = (
        pd.period_range("2015-01", periods=8, freq=period),
        [100, 74, 55, 41, 30, 22, 17, 12],
    )
    days = {"first": periods.start_time.date, "last": periods.end_time.date}
    labels = days[spelling] if spelling in days else periods.strftime(spelling)
    data = read(file("date,bugs / " + " / ".join(map("{},{}".format, labels, counts))))
    np.testing.assert_array_equal(data.times, (periods.end_time - periods.start_time[0]).days + 1)
    model = ph.srm.fit(data, family="goel-okumoto").model
    assert model.remaining_faults(data.end) == pytest.approx(35, abs=1)
