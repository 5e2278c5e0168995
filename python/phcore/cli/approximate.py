"""Find the phase-type distribution nearest to a named one."""

import argparse

from ..approximation import approximate
from ..errors import InputError
from ..fitting.families import FAMILIES
from . import arguments
from .laws import NAMES, make_law
from .output import Report, add_outputs, fit_record
from .parameters import describe_parameters, describe_quantiles

EXAMPLES = f"""names and their parameters:
{NAMES}
  or any continuous distribution of scipy.stats, with SciPy's parameters

examples:
  phcore approximate weibull 1.5 2 --order 10
  phcore approximate lognormal mean=4 sd=3 --order 20 --plot fit.png --save repair.json
  phcore approximate fisk c=4 scale=10 --objective l1 --json"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("name", metavar="NAME", help="the distribution")
    parser.add_argument("parameters", metavar="PARAMETER", nargs="*", help="2.5, or shape=2.5")
    add = parser.add_argument_group("the model").add_argument
    add("--order", type=int, default=10, metavar="N", help="phases (default 10)")
    add("--family", default="cf1", help=f"{', '.join(FAMILIES)} (default cf1)")
    add("--objective", choices=("kl", "l1"), default="kl", help="divergence, or area between")
    add_outputs(parser, "the approximation")
    arguments.add_search(parser)


def _parameters(texts: list[str]) -> tuple[list[float], dict[str, float]]:
    values, named = [], {}
    for text in texts:
        name, _, number = text.rpartition("=")
        try:
            value = float(number)
        except ValueError:
            raise InputError(f"a parameter is {text!r}; it must be like 2.5 or shape=2.5") from None
        if name in named:
            raise InputError(f"the parameter {name} is given twice")
        if name:
            named[name] = value
        else:
            values.append(value)
    return values, named


def run(options: argparse.Namespace) -> None:
    report = Report(options)
    target = make_law(options.name, *_parameters(options.parameters))
    keywords = {"objective": options.objective} | arguments.search(options)
    with report.working():
        result = approximate(target, options.order, options.family, **keywords)
    report.write(result, result, target=target)
    model = result.model
    report.finish(
        lambda: fit_record(result) | {"order": model.order, "kl": result.kl, "l1": result.l1},
        lambda: [
            f"The target has mean {target.mean():.6g} and deviation {target.std():.6g}.",
            result._table(),
            describe_quantiles(model),
            describe_parameters(model),
        ],
    )
