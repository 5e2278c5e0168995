"""The forms that covariates take, and what is refused or warned of."""

import pickle

import numpy as np
import pytest

import phcore as ph

pd = pytest.importorskip("pandas")
pytest.importorskip("formulaic")

RANDOM = np.random.default_rng(0)
VOLTS, LOT = RANDOM.uniform(1, 3, 90), np.tile(["b", "a", "c"], 30)
TIMES = RANDOM.exponential(100 * VOLTS**-2 * np.where(LOT == "c", 3, 1))
EVENT = np.arange(90) % 7 > 0
DATA = ph.Sample(TIMES, event=EVENT)
FRAME = pd.DataFrame({"hours": TIMES, "event": EVENT * 1, "volts": VOLTS, "lot": LOT})
MATRIX = np.column_stack([VOLTS, LOT == "b", LOT == "c"])


def beta(result):
    return list(result.coefficients.values())


def test_categories_have_the_closed_form():
    result = ph.regress(DATA, {"lot": LOT}, 1)
    mean = {lot: TIMES[lot == LOT].sum() / EVENT[lot == LOT].sum() for lot in "abc"}
    expected = {f"lot[T.{lot}]": np.log(mean[lot] / mean["a"]) for lot in "bc"}
    assert result.coefficients == pytest.approx(expected, abs=1e-5)
    assert result.predict({"lot": "c"}).mean() == pytest.approx(mean["c"], rel=1e-5)
    error = np.sqrt(1 / EVENT[LOT == "a"].sum() + 1 / EVENT[LOT == "b"].sum())
    low, high = result.intervals(0.9)["lot[T.b]"]
    assert (high - low) / 2 == pytest.approx(1.644854 * error, rel=1e-4)


def test_every_form_gives_one_fit(tmp_path):
    FRAME.to_csv(path := tmp_path / "test.csv", index=False)
    columns = FRAME[["volts", "lot"]]
    expected = beta(ph.regress(DATA, MATRIX, 1))
    for data, covariates, formula in [
        (DATA, MATRIX.tolist(), None),
        (DATA, {"volts": list(VOLTS), "lot": list(LOT)}, None),
        (DATA, columns, None),
        (DATA, columns.convert_dtypes(), None),
        (DATA, columns.to_dict("records"), None),
        (DATA, FRAME, "volts + C(lot)"),
        (FRAME, None, None),
        (FRAME, FRAME, "~ volts + lot"),
        (FRAME, columns, None),
        (FRAME, ["volts", "lot"], None),
        (path, None, None),
        (str(path), None, "volts + lot - 1"),
    ]:
        result = ph.regress(data, covariates, 1, formula=formula)
        assert beta(result) == pytest.approx(expected, rel=1e-7)


def test_a_categorical_column_keeps_its_reference():
    frame = FRAME.assign(lot=pd.Categorical(LOT, ["c", "unused", "b", "a"]))
    assert list(ph.regress(frame, "lot", 1).coefficients) == ["lot[T.b]", "lot[T.a]"]


@pytest.mark.parametrize(
    ("formula", "columns"),
    [
        ("power(volts)", [np.log(VOLTS)]),
        ("arrhenius(50 * volts)", [11604.518 / (50 * VOLTS + 273.15)]),
        ("scale(volts) + I(volts**2)", [(VOLTS - VOLTS.mean()) / VOLTS.std(ddof=1), VOLTS**2]),
        ("volts * lot", [*MATRIX.T, *(VOLTS * MATRIX.T[1:])]),
    ],
)
def test_a_formula_codes_new_rows_as_it_did_the_old(formula, columns, tmp_path):
    matrix = np.column_stack(columns)
    ours, plain = ph.regress(FRAME, order=1, formula=formula), ph.regress(DATA, matrix, 1)
    assert beta(ours) == pytest.approx(beta(plain), rel=1e-6)
    ph.save(ours, tmp_path / "fit.json")
    for kept in (ours, ph.load(tmp_path / "fit.json"), pickle.loads(pickle.dumps(ours))):
        life, expected = kept.quantile(0.1, FRAME.iloc[5]), plain.quantile(0.1, matrix[5])
        assert (life.estimate, life.low) == pytest.approx((expected.estimate, expected.low))


def changed(column, value):
    return [value if row == 3 else one for row, one in enumerate(column)]


@pytest.mark.parametrize(
    ("covariates", "formula", "message"),
    [
        ({"volts": changed(VOLTS, np.nan)}, None, "'volts' is missing in row 3"),
        ({"lot": changed(LOT, None)}, "C(lot)", "'lot' is missing in row 3"),
        ({"volts": changed(VOLTS, np.inf)}, None, "'volts' is infinite in row 3"),
        ({"volts": changed(VOLTS, "2 V")}, None, "'volts' holds both numbers and text"),
        ({"volts": VOLTS, "one": np.ones(90)}, None, "'one' is constant"),
        ({"site": ["x"] * 90}, None, "'site' is 'x' in every row"),
        ({"volts": VOLTS, "mv": 1000 * VOLTS + 1}, None, "'mv' is collinear with 'volts'"),
        ({"lot": LOT, "c": LOT == "c"}, None, r"'c' is collinear with 'lot\[T.c\]'"),
        ({"volts": VOLTS[1:]}, None, "'volts' has 89 rows"),
        ({"serial": [f"S{k}" for k in range(90)]}, None, "'serial' has 90 different labels"),
        (FRAME, None, "'hours' holds the lifetimes themselves"),
        (FRAME, "amps", "no 'amps'"),
        (FRAME, "log(volts - 2)", r"log\(volts - 2\) has no finite value"),
        (FRAME, "C(lot, levels=['a', 'b'])", "'lot' is c, a category"),
        (FRAME, "hours ~ volts", "one right-hand side"),
        (FRAME, "volts + (", "cannot be read"),
        (FRAME, "print(volts)", "calls print"),
        (FRAME, "I(volts.values)", "only arithmetic"),
        (None, None, "covariates is None"),
    ],
)
def test_bad_covariates_are_named(covariates, formula, message):
    with pytest.raises(ph.InputError, match=message):
        ph.regress(DATA, covariates, 1, formula=formula)


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ({"volts": 2, "lot": "z", "site": 1}, "'lot' is 'z', a category that the fit has not seen"),
        ({"volts": 2, "lot": "a", "site": 7}, "'site' is 7, a category that the fit has not seen"),
        ({"lot": "a", "site": 1}, "no 'volts'"),
        ({"volts": np.nan, "lot": "a", "site": 1}, "'volts' is missing"),
        ({"volts": 2e6, "lot": "a", "site": 1}, "check their units"),
        ({"volts": [1, 2], "lot": "a", "site": 1}, "it takes one"),
    ],
)
def test_bad_rows_are_named(row, message):
    result = ph.regress(FRAME.assign(site=np.arange(90) % 2), order=1, formula="volts+lot+C(site)")
    with pytest.raises(ph.InputError, match=message):
        result.predict(row)


def test_an_unknown_category_of_an_expression():
    result = ph.regress(FRAME, order=1, formula="C(np.floor(volts), Sum)")
    with pytest.raises(ph.InputError, match=r"'volts' is 3.5, a category .* knows 1.0, 2.0"):
        result.predict({"volts": 3.5})


@pytest.mark.parametrize("lot", ["a", "c"])  # the reference, and another
def test_a_group_without_failures(lot):
    data = ph.Sample(TIMES, event=EVENT & (lot != LOT))
    with pytest.warns(ph.IdentifiabilityWarning, match=f"no failure was seen where lot is {lot},"):
        result = ph.regress(data, {"volts": VOLTS, "lot": LOT}, 1)
    assert result.standard_errors["lot[T.c]"] == np.inf
    others = lot != LOT
    rest = ph.Sample(TIMES[others], event=EVENT[others])
    expected = ph.regress(rest, {"volts": VOLTS[others], "lot": LOT[others]}, 1)
    assert result.standard_errors["volts"] == pytest.approx(expected.standard_errors["volts"], 1e-3)
    lives = result.quantile(0.3, {"volts": 2, "lot": [lot, "b"]})
    assert (lives.high[0], lives.extrapolated.tolist()) == (np.inf, [True, False])


def test_nearly_collinear_columns_are_not_taken_for_a_group():
    with pytest.warns(
        ph.IdentifiabilityWarning, match="^the data do not bound .* volts, copy.*near"
    ):
        ph.regress(DATA, {"volts": VOLTS, "copy": np.round(VOLTS, 4)}, 1)


@pytest.mark.parametrize("typed", ["B", "b ", "b.", "ｂ"])
def test_labels_that_differ_only_in_their_typing_are_reported(typed):
    with pytest.warns(ph.DataWarning, match="'lot' has the categories .* spell them alike"):
        ph.regress(DATA, {"lot": changed(LOT, typed)}, 1)


def test_rows_in_another_order_are_reported():
    with pytest.warns(ph.DataWarning, match="another order"):
        ph.regress(FRAME.hours, FRAME[["lot"]].sort_values("lot"), 1, transform="weibull")


def test_too_few_failures_are_reported():
    with pytest.warns(ph.IdentifiabilityWarning, match="3 failures for 2 parameters"):
        ph.regress([1, 5, 2], [1, 2, 3], 1)


@pytest.mark.parametrize(
    ("data", "message"),
    [(ph.Sample(TIMES, event=0 * EVENT), "censored"), (ph.Grouped([0, 1], [90]), "Grouped")],
)
def test_data_without_a_fit(data, message):
    with pytest.raises(ph.InputError, match=message):
        ph.regress(data, VOLTS)


def test_labels_stay_text():
    result = ph.regress(DATA, {"<b>": np.char.add(LOT, "<i>")}, 1)
    assert "<b>[T.c<i>]" in result.summary()
    assert "<i>" not in result._repr_html_()
