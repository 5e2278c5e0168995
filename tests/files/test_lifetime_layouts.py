import numpy as np
import pandas as pd
import pytest
from scipy import stats

import phcore as ph
from phcore.io import read, read_empht, to_scipy, write_empht

INF, NAN = np.inf, np.nan
LAYOUTS = {
    "time,weight\n2,0.5\n1,3": ph.Sample([2, 1], [0.5, 3]),
    "event,time,entry\n1,2,1\n0,5,0": ph.Sample([2, 5], event=[1, 0], entry=[1, 0]),
    "lower,upper,count\n0,1,4\n1,2,NA\n2,Inf,1": ph.Grouped([0, 1, 2, INF], [4, NAN, 1]),
    "lower,upper,count\n2,NA,1\n1,2,4": ph.Grouped([1, 2, INF], [4, 1]),
    "lower,upper,count\n0,2,4\n1,∞,3\n2,2,1": ph.Intervals([0, 1, 2], [2, INF, 2], [4, 3, 1]),
    "left,right\nNA,2\n1,\n3,3": ph.Intervals([0, 1, 3], [2, INF, 3]),
    "entry,lower,upper\n1,2,3": ph.Intervals([2], [3], entry=[1]),
    "timestamp\n10\n11.5\n15": ph.Sample([1.5, 3.5]),
    "2024-03-01\n2024-02-28\n2024-02-27": ph.Sample([1, 2]),
    "when\n2024-01-01T00:00:00Z\n2024-01-01 01:00:30.5+01:00": ph.Sample([30.5]),
    "timestamp,latency\n10,4\n11,2": ph.Sample([4, 2]),
    "date\n20240130\n20240131\n20240202": ph.Sample([1, 2]),
    "Date,Time\n2024-01-01,23:59\n2024-01-02,0:01:30": ph.Sample([150]),
    "when\n2024-03-10 01:30 PST\n2024-03-10 03:30 PDT": ph.Sample([3600]),
    "timestamp\n12:00:01\n12:00:03.5": ph.Sample([2.5]),
    'repair,duration\na,0:01:30\nb,"1 day, 2:00:00"': ph.Sample([90, 93600]),
    "time\n7 h\n5 hours": ph.Sample([7, 5]),
    "from;to;count\n0;1,5;4\n1,5;2;1": ph.Grouped([0, 1.5, 2], [4, 1]),
    "time;event\n2;WAHR\n1;FALSCH": ph.Sample([2, 1], event=[1, 0]),
    # EMpht
    "2.5\n1\n-1": ph.Sample([2.5, 1]),
    "2.5 3\n1 2\n-1": ph.Sample([2.5, 1], [3, 2]),
    "1 2.5\n0 4\n-1\n": ph.Sample([2.5, 4], event=[1, 0]),
    "1 2.5 3\n0 4 2\n-1": ph.Sample([2.5, 4], [3, 2], event=[1, 0]),
    "1 2.5\n0 4\n2 1 3\n-1": ph.Intervals([2.5, 4, 1], [2.5, INF, 3]),
    "1\t2.5\t7\n2\t1\t3\t8\n-1": ph.Intervals([2.5, 1], [2.5, 3], [7, 8]),
}


@pytest.mark.parametrize("text", LAYOUTS)
def test_layouts(text, written, assert_same):
    assert_same(read(written(text)), LAYOUTS[text])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("lower,upper\n1,2\n3,2", "row 3, column 'upper': 2 is below the bound in column 'lower'"),
        ("lower,upper,n\n1,2,1\nNA,NA,1", "row 3, column 'lower'.*so is the upper"),
        ("lower,upper,count\n0,2,1\n1,3,NA", "row 3, column 'count'.*only a histogram"),
        ("timestamp\n1\n3\n2", "row 4, column 'timestamp': 2 is before"),
        ("time\n5 ms\n2 s", "row 3, column 2: 's' is another unit"),
        ("time,unit\n5,min\n2,months", "row 3, column 'unit': 'months' is another unit"),
        ("time\n0:01:30\n0:00:45", "durations or times of day; pass time='time' or timestamp="),
        ("duration\n1:30\n0:45", "row 2, column 'duration': '1:30' .* h:mm:ss"),
        ("1 2.5\n2 1 3 8\n-1", "row 2, column 1: '2' does not begin"),
        ("2.5 1\n3.5\n4 1\n-1", "row 2.*another length"),
    ],
)
def test_rows_that_break_the_layout(text, message, written):
    with pytest.raises(ph.InputError, match=message):
        read(written(text))


@pytest.mark.parametrize(
    ("name", "advice"), [("n", "weight='n'"), ("start", "entry='start'"), ("faults", "srm")]
)
def test_a_column_that_may_matter_is_not_passed_over(name, advice, written):
    path = written(f"time,{name}\n7,3\n5,2")
    with pytest.warns(ph.DataWarning, match=f"'{name}' is not used.*{advice}"):
        read(path)
    assert read(path, ignore=name).times.tolist() == [7, 5]


def test_time_stamps_are_not_taken_for_values(written):
    gaps = np.random.default_rng(0).exponential(size=200)
    for header in ("", "time\n"):
        path = written(header + "\n".join(map(str, gaps.cumsum())))
        with pytest.raises(ph.InputError, match=r"may be time stamps; pass timestamp="):
            read(path)
        np.testing.assert_allclose(read(path, timestamp=1).times, gaps[1:], atol=1e-12)
        assert len(read(path, time=1)) == 200
    sorted_sample = read(written("\n".join(map(str, np.sort(gaps)))))
    np.testing.assert_array_equal(sorted_sample.times, np.sort(gaps))
    assert "ascend" in sorted_sample.reading


def test_public_lifetimes(public_path, public_columns, assert_same):
    kinds = {
        "time": ph.Sample,
        "time,event": lambda time, event: ph.Sample(time, event=event),
        "entry,time,event": lambda entry, time, event: ph.Sample(time, event=event, entry=entry),
    }
    for path in public_path("lifetimes").glob("*.csv"):
        if path.stem in ("device_a", "smrd", "veteran_covariates"):
            table = pd.read_csv(path).rename(columns={"hours": "time", "status": "event"})
            assert_same(read(path), ph.Sample(table.time, table.get("count"), event=table.event))
            continue
        columns = public_columns(f"lifetimes/{path.name}")
        if path.stem == "channing_raw":
            with pytest.raises(ph.InputError, match="rows 58, 353, 374, 375, 435"):
                read(path)
        elif path.stem == "breast_cosmesis":
            assert_same(read(path), ph.Intervals(*columns))
        elif path.stem in ("cracks", "dental_grouped"):
            assert_same(read(path), ph.Grouped([0, *columns[1]], columns[2]))
        else:
            assert_same(read(path), kinds[path.read_text().split()[0]](*columns))


def test_public_trace(public_path):
    trace = read(public_path("traces/bc_paug89.csv.xz"))
    assert len(trace) == 1_000_000
    assert trace.times.sum() == pytest.approx(3142.82, abs=0.005)


@pytest.mark.parametrize("model", [ph.Exponential(0.1), ph.CF1([0.1, 0.2, 0.7], [1e-7, 1 / 3, 5])])
def test_phases_keep_every_bit(model, tmp_path):
    write_empht(model, tmp_path / "phases")
    np.testing.assert_array_equal(np.loadtxt(tmp_path / "phases", ndmin=2)[:, 1:], model.T)
    back = read_empht(tmp_path / "phases")
    np.testing.assert_equal((back.alpha, back.T), (model.alpha, model.T))


def test_phases_as_empht_rounds_them(written):
    rows = ["0.333333 \t-0.003333 0.001667 0.001667", "0.333333 0 -2 2", "0.333333 0 0 -1.5e+00 "]
    model = read_empht(written("\n".join(rows), "phases"))
    assert model.mean() == pytest.approx((300 + 0.25 + 2 / 3 + 7 / 6 + 2 / 3) / 3, rel=1e-3)
    for text, message in [
        ("1 -1 0\n", "1 row of 3 columns"),
        ("1 2\n", "phases: T"),
        ("1 x", "'x'"),
    ]:
        with pytest.raises(ph.InputError, match=message):
            read_empht(written(text, "phases"))


def test_scipy_takes_our_distributions():
    model, reference = ph.Erlang(3, 2), stats.gamma(3, scale=0.5)
    sample = reference.rvs(200, random_state=1)
    ours, theirs = (stats.kstest(sample, law.cdf).pvalue for law in (model, reference))
    assert ours == pytest.approx(theirs)
    ours, theirs = (stats.probplot(sample, dist=law, fit=False) for law in (model, reference))
    np.testing.assert_allclose(ours, theirs)


def test_scipy_random_variable():
    pytest.importorskip("scipy", minversion="1.16")
    variable, reference = to_scipy(ph.Erlang(3, 2)), stats.gamma(3, scale=0.5)
    x = np.array([[0.1, 1], [3, 40]])
    np.testing.assert_allclose(variable.logccdf(x), reference.logsf(x))
    np.testing.assert_allclose(variable.icdf(0.3), reference.ppf(0.3))
    np.testing.assert_allclose([variable.variance(), variable.skewness()], reference.stats("vs"))
    truncated = stats.truncate(2 * variable, 0, 4)
    assert truncated.mean() == pytest.approx(2 * reference.expect(ub=2, conditional=True))
    assert stats.kstest(variable.sample(500, rng=1), reference.cdf).pvalue > 0.01
    assert to_scipy(ph.Exponential(3)).pdf(0) == 3
    np.testing.assert_equal(variable.cdf([-1, 0, INF, NAN]), [0, 0, 1, NAN])
    np.testing.assert_equal(variable.icdf([0, 1, 2]), [0, INF, NAN])
    with pytest.raises(ph.InputError, match="one of phcore's"):
        to_scipy(reference)


def test_scipy_random_variables_of_pieces():
    pytest.importorskip("scipy", minversion="1.16")
    steps, reference = to_scipy(ph.DiscretePhaseType([1], [[0.75]])), stats.geom(0.25)
    x = [0, 1, 2.5, 3, 300]
    np.testing.assert_allclose([steps.pmf(x), steps.ccdf(x)], [reference.pmf(x), reference.sf(x)])
    assert [steps.icdf(0.6), steps.mean(), steps.variance()] == pytest.approx([4, 4, 12])
    assert steps.sample(2000, rng=1).mean() == pytest.approx(4, abs=0.3)
    cut = to_scipy(ph.CutPointPhaseType([1], [[[-1]], [[-2]]], [1]))
    np.testing.assert_allclose(cut.logccdf([-1, 0.5, 3]), [0, -0.5, -5])
