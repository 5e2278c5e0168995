import os
import subprocess
import sys

import mpmath as mp
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import sparse
from scipy.linalg import expm

import phcore as ph
from brute_force import exact_generator, random_general
from phcore.linalg import convolution_integral, expm_action


@pytest.mark.usefixtures("each_instruction_set")
@pytest.mark.parametrize("store", [np.array, sparse.csr_array, sparse.coo_matrix])
@pytest.mark.parametrize("conservative", [False, True])
@pytest.mark.parametrize("order", [3, 40])
def test_action_against_scipy(store, conservative, order):
    random = np.random.default_rng(order)
    model = random_general(random, order, density=2 / order)
    T = model.T + conservative * np.diag(model.exit_rates)
    T[np.abs(T) < 1e-14] = 0
    v, times = random.normal(size=order), [2.0, 0, 0.01, 2.0, 700]
    expected = [v @ expm(T * t) for t in times]
    assert_allclose(expm_action(store(T), v, times), expected, atol=1e-11)


def test_action_of_a_stiff_matrix_against_mpmath():
    model = random_general(np.random.default_rng(4), 5, decades=12)
    times = model.mean() * np.array([1e-9, 1e-3, 1, 30])
    with mp.workdps(60):
        start = mp.matrix([model.alpha.tolist()])
        rows = [(start * mp.expm(exact_generator(model) * t)).tolist()[0] for t in times]
    assert_allclose(
        expm_action(model.T, model.alpha, times), np.array(rows, dtype=float), rtol=1e-9
    )


def test_action_keeps_the_shape_of_times():
    assert expm_action(np.zeros((2, 2)), [1, 2], 5).tolist() == pytest.approx([1, 2])
    assert expm_action(-np.eye(2), [1, 2], np.ones((3, 4))).shape == (3, 4, 2)
    assert expm_action(-np.eye(2), [1, 2], []).shape == (0, 2)


@pytest.mark.parametrize("x", [0, 0.01, 3, 60])
def test_algorithm_1_against_the_block_exponential(x):
    random = np.random.default_rng(5)
    T, (v1, v2) = random_general(random, 4).T, random.random((2, 4))
    expected = expm(np.block([[T, np.outer(v1, v2)], [0 * T, T]]) * x)[:4, 4:]
    assert_allclose(convolution_integral(T, x, v1, v2), expected, rtol=1e-9, atol=1e-25)


def test_bad_arguments_are_named():
    with pytest.raises(ph.InputError, match=r"times\[1\] is -1"):
        expm_action(-np.eye(2), [1, 0], [1, -1])
    with pytest.raises(ph.InputError, match="v has 3 entries"):
        expm_action(-np.eye(2), [1, 0, 0], [1])
    with pytest.raises(ph.InputError, match="at most 2e8"):
        convolution_integral(-np.eye(2), 1e15, [1, 1], [1, 1])
    with pytest.raises(ph.InputError, match="too stiff for a series and too large to square"):
        expm_action(-sparse.eye_array(50_000), np.ones(50_000), 1e15)
    with pytest.raises(ph.InputError, match="'baseline'"):
        ph.linalg.use_instruction_set("mmx")


def test_the_environment_chooses_the_instruction_set():
    code = [sys.executable, "-c", "import phcore; print(phcore.linalg.instruction_set())"]
    chosen = subprocess.check_output(code, env=os.environ | {"PHCORE_SIMD": "baseline"}, text=True)
    assert chosen.strip() == "baseline"
