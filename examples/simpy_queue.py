"""Fit service times, feed the model to a SimPy queue, and check it against theory."""

import numpy as np
import simpy

import phcore as ph

ARRIVAL_RATE, JOBS = 0.5, 10_000

random = np.random.default_rng(1)
measured = random.lognormal(-0.2, 0.6, 2000)
service = ph.fit(measured, order=5).model


def job(environment, server, duration, waits):
    arrived = environment.now
    with server.request() as turn:
        yield turn
        waits.append(environment.now - arrived)
        yield environment.timeout(duration)


def source(environment, server, waits):
    # One call for many values is much faster than a call for each.
    for duration in service.rvs(JOBS, random_state=random):
        yield environment.timeout(random.exponential(1 / ARRIVAL_RATE))
        environment.process(job(environment, server, duration, waits))


waits = []
environment = simpy.Environment()
environment.process(source(environment, simpy.Resource(environment), waits))
environment.run()

load = ARRIVAL_RATE * service.mean()
theory = ARRIVAL_RATE * service.moment(2) / (2 * (1 - load))
print(f"Load {load:.2f}. Mean wait of {len(waits):,} simulated jobs: {np.mean(waits):.3f}")
print(f"By the Pollaczek-Khinchine formula: {theory:.3f}")
