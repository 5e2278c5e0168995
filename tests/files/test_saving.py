import gzip
import importlib
import json
import os
import pickle
import pkgutil
import re
import threading

import numpy as np
import pytest
from scipy import sparse, stats

import phcore as ph
from files.saved_cases import NAMES, SAVED, case, figures
from phcore._immutable import Immutable
from phcore.fitting.base import Result
from phcore.io import load, save
from phcore.markov import MRGP
from phcore.storage.registry import saved_names, saved_types


def assert_identical(ours, theirs):
    """Attribute by attribute, and each number by its bits."""
    if isinstance(ours, np.generic):
        ours = ours.item()
    assert type(ours) is type(theirs)
    if sparse.issparse(ours):
        ours, theirs = ours.toarray(), theirs.toarray()
    if isinstance(ours, float):
        assert ours.hex() == theirs.hex()
    elif isinstance(ours, np.ndarray):
        assert (ours.dtype, ours.shape) == (theirs.dtype, theirs.shape)
        assert ours.tobytes() == theirs.tobytes()
    elif isinstance(ours, list | tuple):
        for pair in zip(ours, theirs, strict=True):
            assert_identical(*pair)
    elif hasattr(ours, "__dataclass_fields__") and type(ours) in saved_names():
        for name in ours.__dataclass_fields__:
            assert_identical(getattr(ours, name), getattr(theirs, name))
    elif isinstance(ours, ph.distributions.Distribution | ph.data.Data | ph.srm.FaultModel):
        assert_identical(*(list(value._arguments().values()) for value in (ours, theirs)))
    elif isinstance(ours, ph.srm.DetectionCorrection):
        assert_identical(ours.completion_time, theirs.completion_time)
    else:
        assert repr(ours) == repr(theirs)


@pytest.mark.parametrize("name", NAMES)
def test_round_trip(name, tmp_path):
    first, second = tmp_path / "first.json", tmp_path / "second.json"
    save(case(name), first)
    json.loads(first.read_text(), parse_constant=pytest.fail)
    back = load(first)
    assert_identical(case(name), back)
    save(back, second)
    assert first.read_text() == second.read_text()
    assert figures(back) == figures(case(name))


@pytest.mark.parametrize("path", sorted(SAVED.glob("*/*")), ids=lambda path: path.name)
def test_files_of_every_version_load(path):
    if np.__version__.startswith("1.") and re.search(rb"numpy\.(_core|random)", path.read_bytes()):
        pytest.skip("this pickle holds types of NumPy 2, which NumPy 1 cannot open")
    expected = json.loads(path.parent.with_suffix(".json").read_text())[path.stem]
    value = load(path) if path.suffix == ".json" else pickle.loads(path.read_bytes())
    assert type(value) is saved_types()[path.stem.partition("-")[0]]
    # This pickle holds only its arguments, so its time is fitted again, to the fit's tolerance.
    is_refitted = path.name == "DetectionCorrection-fitted.pickle"
    assert figures(value) == pytest.approx(expected, rel=1e-6 if is_refitted else 1e-9)


def test_every_model_and_fit_has_a_name_and_a_fixture():
    for module in pkgutil.walk_packages(ph.__path__, "phcore."):
        importlib.import_module(module.name)
    pending, leaves = [Immutable, Result, ph.Selection], set()
    while pending:
        cls = pending.pop()
        pending += cls.__subclasses__()
        if not cls.__subclasses__() and cls.__module__.startswith("phcore."):
            leaves.add(cls)
    assert {cls.__name__ for cls in leaves - saved_names().keys()} == {"Chunked"}
    assert saved_types().keys() <= {path.stem for path in SAVED.glob("*/*.json")} & set(NAMES)


def test_a_rare_exit_survives(tmp_path):
    save(case("PhaseType-rare-exit"), tmp_path / "a.json")
    assert load(tmp_path / "a.json").mean() == pytest.approx(2e30)


@pytest.mark.parametrize("name", ["ExpandedChain", "DetectionCorrection-fitted"])
def test_loading_fits_nothing(name, tmp_path, monkeypatch):
    save(case(name), tmp_path / "a.json")
    monkeypatch.setattr("phcore.markov.blueprint.nearest_model", pytest.fail)
    assert figures(load(tmp_path / "a.json")) == figures(case(name)) != []


def test_fits_share_their_data_and_stay_read_only(tmp_path):
    save(case("Selection"), tmp_path / "a.json")
    first, second = load(tmp_path / "a.json").fits
    assert first.data is second.data
    assert not first.trace.flags.writeable


def test_a_loaded_stream_goes_on_as_the_original(tmp_path):
    values = np.random.default_rng(1).exponential(np.repeat([1, 9], 400))
    whole, part = (type(case("OnlineFit"))(2, false_alarm_interval=1000) for _ in range(2))
    whole.update(values)
    part.update(values[:405])
    save(part, tmp_path / "a.json")
    resumed = load(tmp_path / "a.json")
    resumed.update(values[405:])
    assert resumed.alarms == whole.alarms != []
    assert_identical(whole.model, resumed.model)


def test_data_on_disk_are_left_out_with_a_warning(tmp_path):
    np.linspace(1, 2, 140_000).tofile(tmp_path / "values")
    result = ph.fit(np.memmap(tmp_path / "values", float, "r"), 1)
    with pytest.warns(ph.DataWarning, match="not saved"):
        save(result, tmp_path / "a.json")
    assert (load(tmp_path / "a.json").data, load(tmp_path / "a.json").aic) == (None, result.aic)


def document(value, **changes):
    return json.dumps({"format": "phcore", "version": 1, "object": value} | changes)


def test_the_documented_form_can_be_written_by_hand(written):
    text = document({"type": "CF1", "alpha": [1, 0], "rates": [1, 2]})
    assert load(written(text)).mean() == load(written(gzip.compress(text.encode()))).mean() == 1.5


SPARSE = {"type": "sparse", "shape": [1, 1], "values": [-1], "columns": [5], "row_starts": [0, 1]}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (document({"type": "Exponential", "rate": 1})[:-9], "damaged"),
        ("[" * 100_000, "damaged"),
        ('{"alpha": [1]}', "not saved by phcore"),
        (document({"type": "Other"}, version=99), "version 99.*newer one"),
        (document({"type": "Exponential", "rate": 1}, version=True), "version is True"),
        (document({"type": "Path"}), "type 'Path' is not known"),
        (document({"type": "Exponential", "rate": -1}), "rate is -1"),
        (document({"type": "Exponential"}), "rate"),
        (document({"type": "Exponential", "rate": 1, "shift": 2}), "shift"),
        (document({"type": "Hypoexponential", "rates": [1, "2"]}), "'2' is not"),
        (document({"type": "PhaseType", "alpha": [1], "T": SPARSE}), "out of range"),
        (document({"type": "Fit", "loglik": "high"}), "loglik is 'high'"),
        (document({"type": "Fit", "data": {"type": "data", "index": 0}}), "data that it lacks"),
        (document({}, data=[{"type": "Erlang", "shape": 10**6, "rate": 1}] * 99), "too many"),
        (document({}, data=[{"type": "scipy", "name": "test", "args": [], "kwds": 0}]), "'test'"),
    ],
    ids=lambda value: value[-25:],
)
def test_damaged_files(text, message, written):
    with pytest.raises(ph.InputError, match=f"data.csv .*{message}"):
        load(written(text))


def test_a_failure_leaves_the_old_file(tmp_path, monkeypatch):
    path = tmp_path / "model.json"
    save(ph.Exponential(1), path)
    system = MRGP()
    system.general("repair", stats.gamma(2).pdf, {"down": "up"})
    for unsaved in (system, {"rate": 2}, stats.gamma(2)):
        with pytest.raises(ph.InputError, match="cannot be saved"):
            save(unsaved, path)

    def disk_full(_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "fsync", disk_full)
    with pytest.raises(ph.InputError, match="cannot be written: No space"):
        save(ph.Exponential(2), path)
    assert load(path).rate == 1
    assert list(tmp_path.iterdir()) == [path]


@pytest.mark.skipif(os.name != "posix", reason="needs links, modes and named pipes")
def test_links_modes_and_pipes_are_kept(tmp_path):
    path, link, pipe = (tmp_path / name for name in ("model.json", "link", "pipe"))
    path.touch(0o600)
    link.symlink_to(path)
    save(ph.Exponential(2), link)
    assert (link.is_symlink(), load(path).rate, path.stat().st_mode & 0o777) == (True, 2, 0o600)
    os.mkfifo(pipe)
    writer = threading.Thread(target=save, args=(ph.Exponential(3), pipe))
    writer.start()
    assert load(pipe).rate == 3
    writer.join()
