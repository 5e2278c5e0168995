"""Brazenas and Valakevicius: ten faults are found, and wait for one developer to fix them.

Fits three general phases to each Weibull time by the paper's L1 distance, and draws its Figures 10
to 14 into detection_correction.png.
"""

import matplotlib.pyplot as plt
import numpy as np
from scipy import stats

import phcore as ph

densities = {
    "detection": stats.weibull_min(0.8, scale=0.6),
    "correction": stats.weibull_min(1.3, scale=1.5),
}
printed = {"detection": 0.012693, "correction": 0.010634}
edges = np.linspace(0, 8, 129)
figure, panels = plt.subplot_mosaic(
    [list(densities), ["waiting", "fixed"], ["done", "done"]],
    figsize=(10, 10),
    layout="constrained",
)

models = {}
for name, density in densities.items():
    fit = ph.approximate(density, 3, "general", objective="l1", grid=edges)
    models[name] = fit.model
    print(f"{name}: L1 distance {fit.l1:.6f} (the paper has {printed[name]})")
    x = np.linspace(1 / 32, 5, 300)
    panels[name].plot(x, density.pdf(x), label="Weibull")
    panels[name].plot(x, fit.model.pdf(x), "--", label="three phases")
    panels[name].set(title=f"Time of {name}", xlabel="time", ylabel="density")
    panels[name].legend()

queue, times = ph.srm.DetectionCorrection(10, **models), np.linspace(0, 30, 301)
for name, shares in (("waiting", queue.waiting(times)), ("fixed", queue.fixed(times))):
    panels[name].set_prop_cycle(color=plt.colormaps["viridis"](np.linspace(0, 0.95, 11)))
    panels[name].plot(times, shares, label=range(shares.shape[1]))
    panels[name].set(title=f"Number of faults {name}", xlabel="time", ylabel="probability")
    panels[name].legend(ncols=2, fontsize="small", loc="center right")

done = queue.completion_time
panels["done"].plot(times, done.pdf(times))
panels["done"].set(title="Time until all are fixed", xlabel="time", ylabel="density")
figure.savefig("detection_correction.png")
plt.close(figure)

print(f"{queue.chain.size} states; all fixed after {done.mean():.3f} ± {done.std():.3f}")
print(f"most likely at {times[done.pdf(times).argmax()]:.1f}, and with 95% by {done.ppf(0.95):.2f}")
closer = ph.srm.DetectionCorrection(10, **densities).completion_time
print(f"with ten phases for each time, fitted by KL divergence, the mean is {closer.mean():.3f}")
