"""From an accelerated life test at four temperatures to the B10 life at 10 °C.

Give the path of Device-A's data, with the columns hours, event, count and celsius. They are from
Hooper and Amster (1990), as in Meeker and Escobar (1998), and are `devicea` in the R package SMRD.
A second argument names a picture to write.
"""

import sys

import phcore as ph

TERM, USE = "arrhenius(celsius)", {"celsius": 10}


def main(path, picture=None):
    weibull = ph.regress(path, formula=TERM, order=1, transform="weibull")
    chosen = ph.regress(path, formula=TERM)
    print(chosen, end="\n\n")
    for name, result in (("Weibull", weibull), ("Chosen", chosen)):
        life = result.quantile(0.1, USE)
        print(
            f"{name}: log-likelihood {result.loglik:.6f}, "
            f"{result.coefficients[TERM]:.6f} ± {result.standard_errors[TERM]:.6f} eV\n"
            f"  B10 at 10 °C: {life.estimate:,.0f} h (90%: {life.low:,.0f} to {life.high:,.0f})"
        )
    device = chosen.predict(USE)
    pair = ph.maximum(device, device)
    print(f"With a second device in parallel, B10 is {pair.ppf(0.1):,.0f} h.")
    if picture is not None:
        chosen.plot()[0].figure.savefig(picture)


if len(sys.argv) in (2, 3):
    main(*sys.argv[1:])
else:
    print(__doc__)
