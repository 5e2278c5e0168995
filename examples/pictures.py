"""Draw each kind of picture into the folder given, or into ./pictures."""

import sys
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
from scipy import stats

import phcore as ph

folder = Path(sys.argv[1] if len(sys.argv) > 1 else "pictures")
folder.mkdir(exist_ok=True)
random = np.random.default_rng(0)


def keep(name, axes):
    figure = np.ravel(axes)[0].figure
    figure.savefig(folder / f"{name}.png")
    plt.close(figure)
    print(folder / f"{name}.png")


lifetimes = random.weibull(1.8, 300)
selection = ph.select(ph.Sample(np.minimum(lifetimes, 1.6), event=lifetimes < 1.6), range(1, 7))
keep("fit", selection.best.plot())
keep("orders", selection.plot())
keep("steps", ph.fit(np.ceil(8 * lifetimes), 2, discrete=True, cuts=[6]).plot())
load = np.tile([1, 2, 3], 100)
keep("regression", ph.regress(lifetimes / load, {"load": load}).plot())

keep("forecast", ph.srm.compare(ph.datasets.musa("sys1g")).plot())
keep("periods", ph.hidden.fit_hmm(ph.datasets.musa("sys1"), 3, emission="exponential").plot())

system = ph.MRGP()
system.exponential("up", "down", rate=0.1)
system.general("repair", stats.weibull_min(4, scale=3), {"down": "up"})
keep("availability", system.expand(order=20).plot(states="up", times=15))

values = random.exponential(np.repeat([1.0, 4.0, 1.5], [900, 500, 700]))
stream = ph.OnlineFit(order=2, false_alarm_interval=10_000)
stream.update(values)
keep("stream", stream.plot(values=values))
