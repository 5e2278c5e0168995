"""The four densities of mean 1 in Tables 4 and 5 of Okamura and Dohi."""

import phcore as ph

DENSITIES = ph.datasets.okamura_dohi_densities()
ORDERS = (10, 50, 100, 200)
SAMPLE_COUNTS = {"WEI1": 238, "WEI2": 600, "LOG1": 182, "LOG2": 571}
# The paper's CV² and third moment at each order.
PAPER_MOMENTS = {
    "WEI1": [(0.1168, 1.3695), (0.1001, 1.3013), (0.1000, 1.3009), (0.1000, 1.3008)],
    "WEI2": [(1.9851, 15.9087), (1.9977, 16.3110), (1.9983, 16.3349), (1.9999, 16.4147)],
    "LOG1": [(0.1000, 1.3201), (0.1000, 1.3311), (0.1000, 1.3310), (0.1000, 1.3310)],
    "LOG2": [(1.9418, 21.9953), (1.9801, 24.4015), (1.9481, 22.2787), (1.9811, 24.4760)],
}
# mapfit 1.0.0 with its defaults; it was not run on WEI2 and LOG2 beyond order 50.
MAPFIT_KL = {
    "WEI1": [1.7553e-2, 6.4e-5, 6.6e-6, 4.0e-7],
    "LOG1": [8.8985e-3, 7.2e-8, 3.8e-8, 1.6e-8],
    "WEI2": [3.8e-4, 1.4e-4, 1.4e-4, 1.4e-4],
    "LOG2": [2.0e-5, 3.0e-6, 3.0e-6, 3.0e-6],
}


def moments(model):
    """CV² and the third moment."""
    return model.var() / model.mean() ** 2, model.moment(3)


def is_as_close_as_the_paper(name, order, model):
    """To the paper's four decimals."""
    rows = zip(
        moments(model),
        PAPER_MOMENTS[name][ORDERS.index(order)],
        moments(DENSITIES[name]),
        strict=True,
    )
    return all(
        abs(round(ours, 4) - round(true, 4)) <= abs(printed - round(true, 4)) + 1e-9
        for ours, printed, true in rows
    )
