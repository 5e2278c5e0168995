"""Lifetimes and latencies as other tools keep them."""

import json

import numpy as np
import pytest

import phcore as ph
from files.exports import file, items, names_option, quietly

INF = np.inf
STATES = "120,1,F / 340,2,F / 410,1,F / 560,1,F / 730,2,F / 300,40,C / 600,55,C / 900,70,C"
LIFE_TABLE = "100,1,12 / 200,0,30 / 300,1,25 / 400,1,41 / 500,0,60"
AT_RISK = "100,171,1,12 / 200,158,0,30 / 300,128,1,25 / 400,102,1,41 / 500,60,0,60"
#: The mean of an exponential fit is the time on test over the failures.
MEANS = {
    f"time,quantity,category / {STATES}": 15_890,
    "time,quantity,category / " + STATES.replace("F", "Failed").replace("C", "Suspended"): 15_890,
    f"Hours,Freq,Censor / {STATES}": 15_890,
    "Number in State,State F or S,State End Time / 2,F,100 / 5,S,150 / 1,F,300": 1250 / 3,
    "Time to F or S,State F or S,Subset ID / 100,F,1 / 150,S,1 / 300,F,2": 275,
    f"time,failed,censored / {LIFE_TABLE}": 61_900 / 3,
    f"Miles,No. of failures,Suspensions / {LIFE_TABLE}": 61_900 / 3,
    "month,deaths,withdrawn,lost / 1,2,,1 / 2,1,3, / 3,,1,1": 17 / 3,
    f"time,n.risk,n.event,n.censor / {AT_RISK}": 61_900 / 3,
    "time,n.risk,n.event,n.censor / 1,10,2,1 / 2,7,1,0": 17 / 3,
    "event_at,removed,observed,censored,entrance,at_risk"
    " / 0,0,0,0,5,5 / 1,3,2,1,0,5 / 4,2,1,1,0,2": 11 / 3,
    f"Zeit,Ausfälle,Zensiert / {LIFE_TABLE}": 61_900 / 3,
    "time,n.event,n.censor,Weight (kg) / 5,1,0,70 / 7,0,1,80 / 2,1,0,75": 7,
    "durée;effectif;état / 1,5;1;défaillant / 3;2;défaillant / 2;3;censuré": 4.5,
    "duration,n / 1,30 / 2,22 / 3,9 / 7,2": 115 / 63,
    "days,number of patients / 3,9 / 1,30 / 7,2 / 2,22": 115 / 63,
    "hours / >5000 / >5000 / 1200 / 3400 / 300+": 7450,
    "wear / ≥ 5000 / 5000+ / 1200 / 3400 / 300 +": 7450,
    ">5000 / >5000 / 1200 / 3400 / 300+": 7450,
    "unit;cycles;temp / a;2,5+;20 / b;1,5;30 / c;4+;20": 8,
    '"time" "status" / "1" 5 1 / "4" 7 0 / "9" 2 1': 7,
    "time\tstatus / 1\t5\t1 / 2\t7\t0 / 3\t2\t1": 7,
    '"x" / "1" 5 / "2" 7': 6,
    "time,is_failed / 5,true / 7,false / 2,true": 7,
    "time,vital / 5,Dead / 7,Alive / 2,Dead": 7,
    "entry_age,exit_age,event / 1,5,1 / 2,7,0 / 0,2,1": 5.5,
    "tstart,tstop,status / 1,5,1 / 2,7,0 / 0,2,1": 5.5,
}


@pytest.mark.filterwarnings("ignore::phcore.IdentifiabilityWarning")
@pytest.mark.parametrize("text", MEANS)
def test_means(text):
    result = quietly(ph.fit, ph.read(file(text)), order=1)
    assert result.model.mean() == pytest.approx(MEANS[text], rel=1e-6)


BUCKETS = ph.Grouped([0, 0.1, 0.25, 0.5, INF], [40, 45, 12, 3])
PROMETHEUS = """# HELP rt_seconds How long it took, in "seconds
# TYPE rt_seconds histogram
rt_seconds_bucket{le="0.1"} 40
rt_seconds_bucket{le="0.25"} 85
rt_seconds_bucket{le="0.5"} 97
rt_seconds_bucket{le="+Inf"} 100
rt_seconds_sum 17.5
rt_seconds_count 100"""
HDR = """       Value     Percentile TotalCount 1/(1-Percentile)

       1.211 0.000000000000          1           1.00
       5.851 0.500000000000         50           2.00
       5.851 0.550000000000         50           2.22
       9.263 0.900000000000         90          10.00
      20.015 0.990000000000        100         100.00
      20.015 1.000000000000        100
#[Mean    =        6.818, StdDeviation   =        2.575]
#[Max     =       20.015, Total count    =          100]"""
PERCENTILES = ph.Grouped([0, 1.211, 5.851, 9.263, 20.015], [1, 49, 40, 10])
JMETER = (
    "timeStamp,elapsed,label,responseCode,success,Latency,Connect"
    " / 1700000000000,120,login,200,true,80,5 / 1700000000150,340,search,500,false,90,0"
    " / 1700000000110,95,login,200,true,60,0"
)
LAYOUTS = {
    "time,Weight (kg) / 12,71.5 / 30,80.2 / 41,64.0": ph.Sample([12, 30, 41]),
    "time,Frequency [Hz] / 12,50 / 30,60 / 41,50": ph.Sample([12, 30, 41]),
    "time,age,sex / 12,61,1 / 30,72,2 / 41,55,1": ph.Sample([12, 30, 41]),
    "Start,End,Frequency / *,100,20 / 100,200,10 / 200,*,83": ph.Grouped(
        [0, 100, 200, INF], [20, 10, 83]
    ),
    "left,right,qty / 0,5,2 / 3,9,1 / 7,-1,4": ph.Intervals([0, 3, 7], [5, 9, INF], [2, 1, 4]),
    "left,right,status / 5,5,1 / 7,7,0": ph.Intervals([5, 7], [5, INF]),
    "lower,upper,cracked / 0,1,4 / 1,2,3": ph.Grouped([0, 1, 2], [4, 3]),
    "lower,upper,cum_n / 1,2,7 / 0,1,4": ph.Grouped([0, 1, 2], [4, 3]),
    "Number in State,Last Inspected,State F or S,State End Time"
    " / 2,0,F,50 / 3,50,F,90 / 9,90,S,90": ph.Grouped([0, 50, 90, INF], [2, 3, 9]),
    "minutes,calls / <10,4 / 10-20,3 / 20+,1": ph.Grouped([0, 10, 20, INF], [4, 3, 1]),
    "time / <2 / 3 / >4": ph.Intervals([0, 3, 4], [2, 3, INF]),
    "installed,removed,cost / 2023-01-01,2023-01-11,5 / 2023-02-01,2023-03-01,9": ph.Sample(
        [10, 28]
    ),
    "admitted,discharged / 01/02/2023,13/02/2023 / 03/02/2023,04/02/2023": ph.Sample([12, 1]),
    "from,to,failed / 2023-01-01,2023-01-03,0 / 2023-01-02,2023-01-09,1": ph.Sample(
        [2, 7], event=[0, 1]
    ),
    "started_at,finished_at / 2023-01-01T10:00Z,2023-01-01T11:00:30+01:00": ph.Sample([30]),
    "start,end,duration / 1,3,2 / 2,9,7": ph.Sample([2, 7]),
    "Einbau;Ausbau / 13.01.2020;15.01.2020 / 01.02.2020;04.02.2020": ph.Sample([2, 3]),
    "time,supplier,machine / 5,A,1 / 7,B,2 / 9,D,3 / 3,A,1": ph.Sample([5, 7, 9, 3]),
    JMETER: ph.Sample([120, 340, 95]),
    "timestamp,user_id / 10,7 / 11,3 / 15,9": ph.Sample([1, 4]),
    "duration,status / 12,200 / 30,503": ph.Sample([12, 30]),
    "latency,censored / 12,0 / 30,1": ph.Sample([12, 30], event=[1, 0]),
    "le,count / 0.1,40 / 0.25,85 / 0.5,97 / +Inf,100": BUCKETS,
    "Value,le / 100,+Inf / 85,0.25 / 40,0.1 / 97,0.5": BUCKETS,
    "le,count / 0,2 / 1,5 / +Inf,6": ph.Intervals([0, 0, 1], [0, 1, INF], [2, 3, 1]),
    PROMETHEUS: BUCKETS,
    HDR: PERCENTILES,
    f"Running 30s test\n 50.000%  5.85ms\n\n  Detailed Percentile spectrum:\n"
    f"{HDR}\n-----\n  100 requests in 30.00s": PERCENTILES,
    '"Value","Percentile","TotalCount","1/(1-Percentile)"'
    " / 2.000,0.0,1,1.00 / 4.000,1.0,11,Infinity": ph.Grouped([0, 2, 4], [1, 10]),
    "timestamp / 1700000000000000001 / 1700000000000000071": ph.Sample([70]),
    "ts / 2024-05-01T00:00:00.000000001Z / 2024-05-01T00:00:00.000000071Z": ph.Sample([70e-9]),
    "[3, 1.5, 2]": ph.Sample([3, 1.5, 2]),
    '{"time": [3, 2], "event": [true, false]}': ph.Sample([3, 2], event=[1, 0]),
    '{"time": 3, "event": 1} / {"event": 0, "time": 2}': ph.Sample([3, 2], event=[1, 0]),
    '{"rows": [{"ms": 3, "tags": ["a"]}, {"ms": 2}], "total": 2}': ph.Sample([3, 2]),
}


@pytest.mark.parametrize("text", LAYOUTS, ids=lambda text: text[:60])
def test_layouts(text, assert_same):
    assert_same(ph.read(file(text)), LAYOUTS[text])


ARRIVALS = "Time,Wait / 2023-03-30 09:00,3.5 / 2023-03-30 09:02,5 / 2023-03-30 09:07,1"
CENSORED = ph.Sample([3, 5, 9], event=[1, 0, 1])
STAYS = ph.Sample([3, 5, 9])


@pytest.mark.parametrize(
    ("text", "default", "option", "other"),
    [
        (
            "time,status / 3,2 / 5,1 / 9,2",
            CENSORED,
            {"censored": "status"},
            ph.Sample([3, 5, 9], event=[0, 1, 0]),
        ),
        (
            "time,outcome / 3,2 / 5,1 / 9,2",
            CENSORED,
            {"censored": "outcome"},
            ph.Sample([3, 5, 9], event=[0, 1, 0]),
        ),
        ("hours,result / 3,Fail / 5,Pass / 9,Fail", STAYS, {"event": "result"}, CENSORED),
        ("time,vs / 3,D / 5,A / 9,D", STAYS, {"event": "vs"}, CENSORED),
        ("hours,code / 3,1 / 5,0 / 9,1", STAYS, {"event": "code"}, CENSORED),
        ("time,size / 3,F / 5,S / 9,F", STAYS, {"event": "size"}, CENSORED),
        ("time,note / 3,leak / 5,still working well / 9,", STAYS, {"ignore": "note"}, STAYS),
        ("duration_ms,failed / 3,1 / 5,0 / 9,1", CENSORED, {"ignore": "failed"}, STAYS),
        ("response_time,status / 3,1 / 5,0 / 9,1", CENSORED, {"ignore": "status"}, STAYS),
        ("No.,time / 4,3 / 1,5 / 4,9", STAYS, {"weight": "No."}, ph.Sample([3, 5, 9], [4, 1, 4])),
        (
            "time,requests / 5,9 / 3,4 / 9,2",
            ph.Sample([5, 3, 9]),
            {"weight": "requests"},
            ph.Sample([5, 3, 9], [9, 4, 2]),
        ),
        (
            "time,rotos,retirados / 3,2,0 / 5,0,4 / 9,3,0",
            STAYS,
            {"event": "rotos", "censored": "retirados"},
            ph.Sample([3, 9, 5], [2, 3, 4], event=[1, 1, 0]),
        ),
        (
            "a,b,x / 2020-01-01,2020-01-04,7 / 2020-01-01,2020-01-06,2 / 2020-01-01,2020-01-10,.5",
            ph.Sample([7, 2, 0.5]),
            {"since": "a", "until": "b"},
            STAYS,
        ),
        ("time,d2 / 3,2 / 5,1 / 9,2", STAYS, {"event": "d2"}, CENSORED),
        ("LOS,Age,Death / 3,60,0 / 5,71,1 / 9,55,0", STAYS, {"censored": "Death"}, CENSORED),
        (
            "timestamp,latency_ms,failed / 1,3,1 / 2,5,0 / 4,9,1",
            STAYS,
            {"event": "failed"},
            CENSORED,
        ),
        (ARRIVALS, ph.Sample([120, 300]), {"time": "Wait"}, ph.Sample([3.5, 5, 1])),
        (
            ARRIVALS.replace("2023-03-30 ", ""),
            ph.Sample([120, 300]),
            {"time": "Wait"},
            ph.Sample([3.5, 5, 1]),
        ),
        ("arrival,departure / 1,4 / 2,7 / 5,14", ph.Sample([1, 3]), {"until": "departure"}, STAYS),
        (
            "arrival,departure / 9:00:01,9:00:04 / 9:00:02,9:00:07 / 9:00:05,9:00:14",
            ph.Sample([1, 3]),
            {"until": "departure"},
            STAYS,
        ),
        ("time,wait / 7,3 / 2,5 / 4,9", ph.Sample([7, 2, 4]), {"time": "wait"}, STAYS),
        (
            "time,weight,sex / 3,71,m / 5,64,f / 9,80,m",
            STAYS,
            {"weight": "weight"},
            ph.Sample([3, 5, 9], [71, 64, 80]),
        ),
        (
            "start_date,end_date,warranty_months / 2020-01-01,2020-01-04,24"
            " / 2020-01-01,2020-01-06,12 / 2020-01-01,2020-01-10,12",
            ph.Sample([24, 12, 12]),
            {"until": "end_date"},
            STAYS,
        ),
    ],
)
def test_a_warning_names_the_other_reading(text, default, option, other, assert_same):
    with pytest.warns(ph.DataWarning, match=names_option(*next(iter(option.items())))):
        assert_same(ph.read(file(text)), default)
    assert_same(ph.read(file(text), **option), other)


K6 = (
    "metric_name,timestamp,metric_value,check,error,status,url / http_reqs,1595325560,1,,,200,/a"
    " / http_req_duration,1595325560,3,,,200,/a / vus,1595325561,1,,,, / "
    "http_req_duration,1595325561,5,,,500,/a / http_req_duration,1595325561,9,,,200,/a"
)
POINTS = [{"type": "Metric", "data": {"name": "vus", "type": "gauge"}, "metric": "vus"}] + [
    {
        "type": "Point",
        "metric": name,
        "data": {
            "time": "2024-05-09T14:34:45Z",
            "value": value,
            "tags": {"status": "200", "name": "/a"},
        },
    }
    for name, value in [("vus", 1), *(("http_req_duration", value) for value in (3, 5, 9))]
]
TWO_METRICS = PROMETHEUS + '\ngc_bucket{le="1"} 2\ngc_bucket{le="+Inf"} 2'


@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        (
            "duration,patients / 1,30 / 2,22 / 3,9 / 7,2",
            {"weight": "patients"},
            ph.Sample([1, 2, 3, 7], [30, 22, 9, 2]),
        ),
        (
            "days,gearboxes / 3,4 / 5,2 / 9,1",
            {"weight": "gearboxes"},
            ph.Sample([3, 5, 9], [4, 2, 1]),
        ),
        (
            "1150,1,1 / 1210,0,4 / 1300,1,2",
            {"time": 1, "event": 2, "weight": 3},
            ph.Sample([1150, 1210, 1300], [1, 4, 2], event=[1, 0, 1]),
        ),
        (
            "2001 1 1 / 2010 0 4 / 2020 1 2",
            {"time": 1, "event": 2, "weight": 3},
            ph.Sample([2001, 2010, 2020], [1, 4, 2], event=[1, 0, 1]),
        ),
        ("time,status / 3,Failed / 5,OK / 9,Failed", {"event": "status"}, CENSORED),
        (
            "time,failed,running / 3,1,0 / 5,0,4 / 9,2,0",
            {"event": "failed", "censored": "running"},
            ph.Sample([3, 9, 5], [1, 2, 4], event=[1, 1, 0]),
        ),
        ("km,mode / 3,Seal / 5,Censored / 9,Spring", {"event": "mode"}, CENSORED),
        ("start,end / 1,4 / 2,7 / 5,14", {"until": "end"}, STAYS),
        (
            "start,stop,event / 1,3,1 / 2,5,0",
            {"entry": "start", "time": "stop"},
            ph.Sample([3, 5], event=[1, 0], entry=[1, 2]),
        ),
        ("percentile,latency / 50,3 / 90,5 / 99,9", {"ignore": "percentile"}, STAYS),
        (K6, {"where": {"metric_name": "http_req_duration"}}, STAYS),
        ("\n".join(map(json.dumps, POINTS)), {"where": {"metric": "http_req_duration"}}, STAYS),
        (TWO_METRICS, {"where": {"metric": "rt_seconds"}}, BUCKETS),
        (
            "time,le,value / 10,1,2 / 10,+Inf,3 / 20,1,4 / 20,+Inf,9",
            {"where": {"time": "10"}},
            ph.Grouped([0, 1, INF], [2, 1]),
        ),
    ],
    ids=lambda value: str(value)[:40],
)
def test_a_question_names_the_option(text, options, expected, assert_same):
    with pytest.raises(ph.InputError) as caught:
        ph.read(file(text))
    assert all(f"{name}={value!r}" in str(caught.value) for name, value in options.items())
    assert_same(ph.read(file(text), **options), expected)


@pytest.mark.parametrize("open_end", ["", "NA", "in service", "9999-12-31"])
def test_open_ends_are_censored(open_end, assert_same):
    text = (
        f"installed,removed / 2024-01-01,2024-01-04 / 2024-02-25,{open_end} / 2024-02-01,2024-02-10"
    )
    with pytest.raises(ph.InputError, match=r"no end in row 3.*end="):
        ph.read(file(text))
    data = ph.read(file(text), end="2024-03-01")
    assert_same(data, CENSORED)
    assert "in days" in data.reading
    assert_same(
        ph.read(file(text.replace("02-25", "02-03")), end="2024-02-08"),
        ph.Sample([3, 5, 7], event=[1, 0, 0]),
    )
    with pytest.raises(ph.InputError, match=r"row 3.*is after end"):
        ph.read(file(text), end="2024-02-20")


def test_what_the_reading_says():
    reading = ph.read(file(JMETER)).reading
    assert all(part in reading for part in ("'elapsed'", "'login', 'search'", "1 failed request"))
    assert (
        "2 in column 'status' is read as the failure"
        in quietly(ph.read, file("time,status / 3,2 / 5,1")).reading
    )
    with pytest.raises(ph.InputError, match="'http_reqs', 'http_req_duration', 'vus'"):
        ph.read(file(K6))


def test_labelled_histograms_are_added():
    text = "\n".join(PROMETHEUS.replace("{", f'{{path="{path}",') for path in ("/a", "/b,c"))
    assert ph.read(file(text)).counts.tolist() == [80, 90, 24, 6]
    assert items(ph.read(file(text), where={"path": "/b,c"})) == items(BUCKETS)


def test_buckets_under_other_names(assert_same):
    rows = "0.1,40 / 0.25,85 / 0.5,97"
    with pytest.warns(ph.DataWarning, match="read as cumulative"):
        assert_same(ph.read(file(f"bucket,count / {rows} / +Inf,100")), BUCKETS)
    with pytest.warns(ph.DataWarning, match=names_option("upper", "bucket")):
        ph.read(file(f"bucket,count / {rows}"))
    assert_same(ph.read(file(f"ms,cum_n / {rows} / inf,100"), upper="ms"), BUCKETS)
    with pytest.raises(ph.InputError, match="mark for thousands"):
        ph.read(file("le;count / 0.1;850 / 0.5;1.970 / +Inf;2.100"))
    with pytest.raises(ph.InputError, match="quantiles, which are no sample"):
        ph.read(file('rt{quantile="0.5"} 0.05 / rt{quantile="0.9"} 0.1 / rt_count 100'))


def test_where():
    def times(**where):
        return ph.read(file(JMETER), where=where).times.tolist()

    assert times(label="LOGIN") == times(success=True) == times(responseCode=200) == [120, 95]
    assert times(label=["search", "absent"]) == times(responseCode="500") == [340]
    assert times(label="login", Connect=np.array([0, 1])) == [95]
    with pytest.raises(
        ph.InputError, match=r"no row has 'pay' in column 'label'.*'login', 'search'"
    ):
        times(label="pay")
    with pytest.raises(ph.InputError, match="where='host' is neither"):
        times(host=1)
    with pytest.raises(ph.InputError, match="where is 'a'"):
        ph.read(file(JMETER), where="a")


@pytest.mark.parametrize("first", ["a,NA", "a,DNF / b,DNF", "failed,exit,4"])
def test_no_row_of_data_takes_the_place_of_the_header(first):
    header = "name,wear" if first.count(",") < 2 or "/" in first else "how,why,time"
    last = "c,3 / d,5 / e,2" if header == "name,wear" else "failed,worn,3"
    try:
        data = quietly(ph.read, file(f"{header} / {first} / {last}"), time=header.count(",") + 1)
    except ph.InputError as error:
        assert "row 2, column 'wear'" in str(error)  # noqa: PT017
    else:
        assert data.times.tolist() == [4, 3]
