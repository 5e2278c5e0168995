import io
import subprocess
import sys

import matplotlib
import numpy as np
import pytest
from scipy import stats

import phcore as ph
from files.saved_cases import COUNTS, case
from phcore.markov import CTMC
from phcore.plotting import plot
from phcore.plotting.estimates import estimate
from phcore.tables.coerce import as_data

matplotlib.use("agg")
from matplotlib import pyplot

MODEL = ph.Exponential(0.5)


@pytest.fixture(autouse=True)
def _close_figures():
    yield
    pyplot.close("all")


def line(ax, name):
    (found,) = [artist for artist in ax.lines if artist.get_label().startswith(name)]
    return found.get_xydata().T


def test_kaplan_meier_is_scipys():
    random = np.random.default_rng(0)
    times, event = random.integers(1, 30, 100), random.random(100) < 0.7
    theirs = stats.ecdf(stats.CensoredData.right_censored(times, ~event)).sf
    ours = estimate(ph.Sample(times, event=event), MODEL)
    np.testing.assert_allclose(ours.after, theirs.evaluate(ours.upper), atol=1e-15)


def test_weights_and_late_entry():
    data = ph.Sample([2, 3, 4, 5], [2, 1, 1, 1], event=[1, 0, 1, 1], entry=[1, 1, 2, 1])
    # At 2, four are at risk, since one enters only then; at 4, two are.
    expected = MODEL.sf(1) * np.array([0.5, 0.25, 0])
    np.testing.assert_allclose(estimate(data, MODEL).after, expected)
    same = ph.Intervals(data.times, [2, np.inf, 4, 5], data.weights, entry=data.entry)
    np.testing.assert_allclose(estimate(same, MODEL).after, expected, atol=1e-6)


def test_turnbull_maximizes_the_likelihood():
    # With p in (1, 2] and 1 − p in (3, 4], the likelihood is p³ (1 − p).
    seen = estimate(ph.Intervals([0, 1, 3], [2, 4, 5], [3, 7, 1]), MODEL)
    np.testing.assert_allclose([seen.lower, seen.upper, seen.after], [[1, 3], [2, 4], [0.25, 0]])


def test_no_shift_of_mass_would_improve_turnbull():
    random = np.random.default_rng(3)
    lower = random.integers(0, 20, 60)
    upper = lower + random.integers(1, 8, 60)
    seen = estimate(ph.Intervals(lower, upper), MODEL)
    masses = np.diff(seen.cdf(np.arange(28.0)))
    covers = (lower[:, None] <= np.arange(27)) & (np.arange(27) < upper[:, None])
    assert (covers.T @ (1 / (covers @ masses))).max() == pytest.approx(60, rel=1e-4)


def test_panels_of_a_fit():
    times = MODEL.rvs(200, random_state=0)
    result = ph.fit(times, 1)
    (density, cdf), (survival, qq) = plot(result)
    for ax, function in ((density, "pdf"), (cdf, "cdf"), (survival, "sf")):
        x, y = line(ax, "model")
        np.testing.assert_allclose(y, getattr(stats.expon(scale=times.mean()), function)(x), 1e-6)
    heights, edges, _ = density.patches[0].get_data()
    np.testing.assert_allclose(heights * np.diff(edges), np.histogram(times, edges)[0] / 200)
    expected = result.model.ppf((np.arange(200) + 0.5) / 200), np.sort(times)
    np.testing.assert_allclose(line(qq, "data"), expected)
    assert survival.get_yscale() == "log"


@pytest.mark.parametrize(
    "data",
    [
        [3.0],
        [0, 0, 1, 2],
        np.geomspace(1e-9, 1e3, 5000),
        ph.Sample([1, 2, 3], event=[1, 0, 0]),
        ph.Intervals([0, 1, 3, 2], [1, 3, np.inf, 2]),
        ph.Grouped([0, 1, np.inf], [5, 0]),
        ph.datasets.okamura_dohi_table1("b"),
    ],
    ids=range(7),
)
def test_awkward_data_are_drawn(data):
    axes = plot(MODEL, data=data, ax=pyplot.subplots(2, 2)[1])
    axes[0, 0].figure.canvas.draw()
    assert all(np.isfinite(ax.axis()).all() and ax.lines for ax in axes.flat)


def test_a_discrete_model_against_its_counts():
    steps = stats.geom(0.25).rvs(300, random_state=0)
    ax = plot(ph.DiscretePhaseType([1], [[0.75]]), "density", data=steps)
    x, y = line(ax, "model")
    np.testing.assert_allclose(y, stats.geom(0.25).pmf(x))
    heights, edges, _ = ax.patches[0].get_data()
    np.testing.assert_allclose(edges[:3], [0.5, 1.5, 2.5])
    np.testing.assert_allclose(heights[:9], np.bincount(steps)[1:10] / 300, atol=1e-15)
    ax = plot(ph.DiscretePhaseType([1], [[0]]), "density", data=ph.Grouped([0, 1, 3], [6, 4]))
    np.testing.assert_allclose(np.hstack(ax.patches[0].get_data()[:2]), [0.6, 0.2, 0.5, 1.5, 3.5])
    assert plot(ph.DiscretePhaseType([1], [[0]]), "hazard").get_xlim() == (1, 2)


def test_cut_points_are_marked():
    ax = plot(ph.CutPointPhaseType([1], [[[-1]], [[-2]]], [0.8]), "hazard")
    x, y = line(ax, "model")
    np.testing.assert_allclose(y, np.where(x <= 0.8, 1, 2))
    assert line(ax, "cut-point")[0].tolist() == [0.8, 0.8]


def test_data_on_disk_are_outlined(tmp_path):
    times = MODEL.rvs(150_000, random_state=1)
    times.tofile(tmp_path / "values")
    seen = estimate(as_data(np.memmap(tmp_path / "values", float, "r")), MODEL)
    assert seen.last == times.max()
    np.testing.assert_allclose(seen.after, stats.ecdf(times).sf.evaluate(seen.upper), atol=1e-3)


def test_axes_are_taken_and_returned():
    figure, (left, right) = pyplot.subplots(1, 2)
    assert plot(case("Fit"), ax=left) is left
    assert plot(case("Selection"), ax=right) is right
    assert pyplot.get_fignums() == [figure.number]
    assert line(right, "AIC")[1].tolist() == list(case("Selection").scores)
    for arguments, message in [({"ax": [left, right]}, "ax is"), ({"kind": "pie"}, "kind is")]:
        with pytest.raises(ph.InputError, match=message):
            plot(case("Fit"), **arguments)
    with pytest.raises(ph.InputError, match="obj is"):
        plot([1, 2])
    for name, message in [("CTMC", "times must"), ("MAP", "data is None")]:
        with pytest.raises(ph.InputError, match=message):
            plot(case(name))


def test_approximation_against_its_target():
    x, y = line(plot(case("Approximation"), "density", target=stats.gamma(1.5)), "target")
    np.testing.assert_allclose(y, stats.gamma(1.5).pdf(x))


def test_forecast_band():
    ranking = case("Comparison")
    ax, forecast = plot(ranking, until=20), ranking.forecast(20)
    assert line(ax, "found")[1][-1] == COUNTS.found == 27
    np.testing.assert_allclose(line(ax, "forecast")[:, -1], [20, 27 + forecast.mean])
    assert ax.collections[0].get_paths()[0].vertices[:, 1].max() == 27 + forecast.high
    assert len(plot(ranking, "ranking").get_yticklabels()) == 2


def test_availability_and_names_that_stay_text():
    chain = CTMC([[-1, 1], [3, -3]], ["_up", r"$\down$"])
    x, y = line(plot(chain, times=2, states="_up"), "availability")
    np.testing.assert_allclose(y, 0.75 + 0.25 * np.exp(-4 * x))
    ax = plot(chain, times=2)
    ax.figure.savefig(io.BytesIO(), dpi=20)
    assert len(ax.get_legend().get_texts()) == 2


def test_decoded_periods():
    ax = plot(case("ExponentialHMM"), data=[0.1, 0.3, 0.2, 30, 9])
    spans = [part.get_paths()[0].vertices[:, 0] for part in ax.collections]
    assert [(x.min(), x.max()) for x in spans] == [(0.5, 3.5), (3.5, 5.5)]
    x, y = line(plot(case("HiddenFit"), "autocorrelation", lags=3), "model")
    np.testing.assert_allclose(y, case("HiddenFit").model.autocorrelation(x))
    counts = ph.srm.FaultCounts([1, 2, 3], [1, None, 4], failure_times=[1])
    assert plot(case("MAP"), data=counts).get_xlim() == (0.5, 3.5)


def test_stream():
    stream = case("OnlineFit")
    ax = plot(stream, values=[1, 0, 2])
    assert [path.vertices[0, 0] for path in ax.collections[0].get_paths()] == stream.changes
    assert line(ax, "values")[0].tolist() == [117, 119]


def test_extras_are_imported_only_when_used():
    code = (
        "import sys, phcore.io, phcore.cli, phcore.plotting\n"
        "print({'matplotlib', 'openpyxl', 'scipy', 'pandas'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


@pytest.mark.filterwarnings("ignore::phcore.IdentifiabilityWarning")
def test_a_few_failures_fill_the_axes_and_lie_along_weibulls_line():
    times = 1e4 * np.sqrt(-np.log1p(-(np.arange(3000) + 0.5) / 3000))
    result = ph.fit(ph.Sample(np.minimum(times, 700), event=times <= 700))
    axes = result.plot()
    assert axes[0, 1].get_ylim()[1] < 0.01
    assert axes[1, 0].get_ylim()[0] > 0.99
    paper = axes[0, 0].figure.axes[2]
    x, y = line(paper, "Kaplan-Meier")
    np.testing.assert_allclose(y, 2 * np.log(x / 1e4), atol=0.01)
    assert [band.get_label() for band in paper.collections] == ["90% bounds", "extrapolated"]
