"""What the package must leave alone in a process that is not its own."""

import io
import os
import subprocess
import sys
import threading
import warnings
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import openpyxl
import pytest
from scipy import stats

import phcore as ph
from phcore.errors import ignored_warnings

posix_only = pytest.mark.skipif(os.name != "posix", reason="needs POSIX files")
MODEL = ph.Erlang(3, 2.0)

DAEMONS = """
import threading, time, numpy as np, phcore as ph
x = np.random.default_rng(0).lognormal(0, 1, 300)
endless = dict(method="em", tol=0, max_iter=10**9)
def busy(*_):
    sum(range(100_000))
def repeat(job):
    while True:
        job()
for job in (
    lambda: ph.fit(x, 20, **endless),
    lambda: ph.fit(x, 20, progress=busy, **endless),
    lambda: ph.fit(x, 5),
    lambda: ph.approximate(lambda t: np.exp(-t), 2),
):
    threading.Thread(target=repeat, args=[job], daemon=True).start()
class Slow:
    def __del__(self, sleep=time.sleep):
        sleep(0.3)  # so that every thread wakes while Python shuts down
slow = Slow()
time.sleep(0.3)
"""


def run(code, **keywords):
    return subprocess.run([sys.executable, "-c", code], timeout=120, text=True, **keywords)


def test_fits_in_daemon_threads_let_python_exit():
    assert run(DAEMONS).returncode == 0


def test_reading_in_threads_leaves_the_warning_filters(tmp_path):
    book = openpyxl.Workbook()
    for row in ["time", 3.5, 1.25, 8.0]:
        book.active.append([row])
    book.save(content := io.BytesIO())
    ph.save(MODEL, tmp_path / "model.json")

    def read(k):
        return (
            ph.read(io.BytesIO(content.getvalue())) if k % 2 else ph.load(tmp_path / "model.json")
        )

    read(0), read(1)  # an import may add filters
    before = list(warnings.filters)
    with ThreadPoolExecutor(8) as pool:
        list(pool.map(read, range(80)))
    assert warnings.filters == before


def test_ignoring_warnings_spares_other_threads():
    with ignored_warnings(), ThreadPoolExecutor(1) as pool:
        warnings.warn("ours", stacklevel=1)
        assert isinstance(pool.submit(warnings.warn, "theirs").exception(), UserWarning)


@posix_only
@pytest.mark.parametrize("name", ["/dev/stdout", "/dev/fd/1"])
def test_saving_to_standard_output_appends_to_a_log(tmp_path, name):
    (log := tmp_path / "log").write_text("earlier\n")
    with log.open("a") as file:
        code = f"import phcore as ph; print(1); ph.save(ph.Erlang(3, 2), {name!r}); print(2)"
        run(code, stdout=file, check=True)
    earlier, first, saved, second = log.read_text().splitlines()
    assert (earlier, first, second) == ("earlier", "1", "2")
    assert ph.load(io.StringIO(saved)).mean() == 1.5


@posix_only
@pytest.mark.parametrize("link", [os.symlink, os.link])
def test_saving_to_a_link_changes_the_file_behind_it(tmp_path, link):
    (target := tmp_path / "target").write_text("old" * 1000)
    link(target, tmp_path / "link")
    ph.save(MODEL, tmp_path / "link")
    assert ph.load(target).mean() == 1.5


@posix_only
def test_saving_to_a_pipe(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    threading.Thread(target=ph.save, args=[MODEL, pipe], daemon=True).start()
    assert ph.load(pipe).mean() == 1.5


@pytest.mark.skipif(sys.platform != "linux", reason="counts threads in /proc")
@pytest.mark.parametrize(
    "limit",
    [
        "os.environ['OMP_NUM_THREADS'] = '1'",
        "os.sched_setaffinity(0, [min(os.sched_getaffinity(0))])",
    ],
)
def test_all_cores_are_those_allowed(limit):
    code = f"""
import os; {limit}
import threading, numpy as np, phcore as ph
x, counts = np.random.default_rng(0).lognormal(0, 1, 9000), set()
before = len(os.listdir("/proc/self/task"))
ph.fit(x, 30, progress=lambda *_: counts.add(len(os.listdir("/proc/self/task")) - before))
print(ph._core.usable_cores(), max(counts, default=0))
"""
    assert run(code, capture_output=True, check=True).stdout.split() == ["1", "0"]


def test_refits_take_threads_and_do_not_depend_on_them():
    found = ph.fit(MODEL.rvs(40, 1), 2)
    one, three = (found.bootstrap(lambda m: m.mean(), samples=6, threads=k) for k in (1, 3))
    assert one.replicates.tolist() == three.replicates.tolist()
    assert found.goodness_of_fit(5, threads=1).p_values == found.goodness_of_fit(5).p_values
    with pytest.raises(ph.InputError, match="threads"):
        found.goodness_of_fit(5, threads=0)


def test_scipy_gets_the_mode_and_entropy_of_any_shape():
    pytest.importorskip("scipy", minversion="1.16")
    slow = ph.io.to_scipy(ph.DiscretePhaseType([1], [[0.999]]))
    assert slow.mode() == 1
    assert slow.entropy() == pytest.approx(stats.geom(0.001).entropy(), rel=1e-10)
    alpha = np.zeros(9)
    alpha[[0, 8]] = 0.7, 0.3
    assert ph.io.to_scipy(ph.DiscretePhaseType(alpha, np.eye(9, k=1))).mode() == 9
    humps = ph.HyperErlang([0.2, 0.8], [30, 5], [29, 0.2])
    assert ph.io.to_scipy(humps).mode() == pytest.approx(1, rel=1e-4)
