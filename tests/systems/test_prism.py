"""The explicit files, as the appendix "Explicit Model Files" of PRISM's manual describes them."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import linalg

import phcore as ph
from system_cases import BOTH_DOWN, generator, two_machines


def test_text_of_the_files(tmp_path):
    Q = generator(np.array([[0, 0, 0.5, 1e-7], [1, 0, 0, 0], [2, 0, 0, 0], [0, 0, 0, 0]]))
    chain = ph.CTMC(Q, ["all up", "never", "A", "2 down"])
    paths = chain.to_prism(tmp_path / "plant.v2", {"all up": 0.75, "A": 0.25})
    assert {path.name: path.read_text() for path in paths} == {
        "plant.v2.tra": "3 3\n0 1 0.5\n0 2 1e-07\n1 0 2.0\n",
        "plant.v2.sta": "(state,phase)\n0:(0,0)\n1:(2,0)\n2:(3,0)\n",
        "plant.v2.lab": '0="init" 1="deadlock" 2="all_up" 3="never" 4="A_" 5="_2_down"\n'
        "0: 0 2\n1: 0 4\n2: 1 5\n",
        "plant.v2.init": "0.75\n0.25\n0.0\n",
    }


def test_files_give_the_same_answer(tmp_path):
    chain = two_machines(ph.CF1([0, 0.4, 0.6], [1, 2, 3])).expand()
    start = {"up": 0.2, "A down": 0.8}
    tra, _, lab, init = chain.to_prism(tmp_path / "m.tra", start, labels={"down": BOTH_DOWN})
    initial, (rows, columns, rates) = np.loadtxt(init), np.loadtxt(tra, skiprows=1).T
    assert initial.size == chain.size - 4  # no repair is ever in its first phase
    assert (np.diff(rows) >= 0).all()
    jumps = np.zeros((initial.size,) * 2)
    jumps[rows.astype(int), columns.astype(int)] = rates
    marks = dict(line.split(":") for line in lab.read_text().splitlines()[1:])
    first, down = ([int(k) for k, ids in marks.items() if n in ids.split()] for n in "02")
    assert first == np.flatnonzero(initial).tolist()
    found = (initial @ linalg.expm(2 * generator(jumps)))[down].sum()
    assert_allclose(found, chain.probability(BOTH_DOWN, 2, start), rtol=1e-12)


@pytest.mark.parametrize("label", ["init", "P", "rate", "two words", 'a"', "1st", 3])
def test_bad_label(tmp_path, label):
    with pytest.raises(ph.InputError, match="labels has the key"):
        ph.CTMC([[0]]).to_prism(tmp_path / "m", labels={label: 0})
    assert not list(tmp_path.iterdir())


def test_missing_folder(tmp_path):
    with pytest.raises(ph.InputError, match="cannot be written"):
        ph.CTMC([[0]]).to_prism(tmp_path / "absent" / "m")
