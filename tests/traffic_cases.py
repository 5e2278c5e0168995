"""Correlated gaps for the tests and the benchmarks, and what is asked of their models."""

import numpy as np
from scipy.signal import lfilter

import phcore as ph

BURSTS = ph.hidden.MAP(D0=[[-5.2, 0.2], [0.05, -0.55]], D1=[[4.9, 0.1], [0, 0.5]])


def autoregressive(correlation, size, random):
    """Standard normal values."""
    return lfilter([np.sqrt(1 - correlation**2)], [1, -correlation], random.normal(size=size))


def layered(size, seed):
    """Exponential gaps whose mean wanders on three time scales."""
    random = np.random.default_rng(seed)
    layers = [autoregressive(correlation, size, random) for correlation in (0.7, 0.98, 0.999)]
    return random.exponential(np.exp(np.array([0.5, 0.3, 0.2]) @ layers))


def on_and_off(seed):
    """The gaps of six sources together, each with Pareto bursts and pauses."""
    random, sources = np.random.default_rng(seed), []
    for _ in range(6):
        bursts = np.minimum(1 + 3 * random.pareto(1.3, 5000), 2e4).astype(int)
        gaps = random.gamma(3, 1 / 3, bursts.sum())
        gaps[bursts.cumsum()[:-1]] += 30 * random.pareto(1.5, bursts.size - 1)
        sources.append(gaps.cumsum())
    times = np.sort(np.concatenate(sources))
    return np.diff(times[times < min(source[-1] for source in sources)])


def autocorrelation(gaps, lags):
    centred = gaps - gaps.mean()
    return np.array([centred[lag:] @ centred[:-lag] for lag in lags]) / (centred @ centred)


def wait_ratio(model, gaps, load, service, servers=1):
    """The model's mean wait over that of the replayed trace, with the service scaled to a load."""
    queue = ph.Queue(model, load * servers * gaps.mean() / service.mean() * service, servers)
    return queue.waiting_time.mean() / queue.replay(gaps).mean()
