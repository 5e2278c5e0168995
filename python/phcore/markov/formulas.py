"""Arithmetic on the tokens of a marking, given as text. It is parsed and interpreted, never run."""

import ast
import math
import operator
from collections.abc import Callable, Mapping
from typing import Any, TypeAlias

from .._arguments import show
from ..errors import InputError

_Term: TypeAlias = Callable[[Mapping[str, int]], float]

_LONGEST, _DEEPEST = 10_000, 250
_OPERATORS: dict[type, Callable[..., Any]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.FloorDiv: operator.floordiv,
    ast.Mod: operator.mod,
    ast.Pow: math.pow,
    ast.USub: operator.neg,
    ast.UAdd: operator.pos,
    ast.Not: operator.not_,
    ast.Eq: operator.eq,
    ast.NotEq: operator.ne,
    ast.Lt: operator.lt,
    ast.LtE: operator.le,
    ast.Gt: operator.gt,
    ast.GtE: operator.ge,
}
_OF_ONE: dict[str, Callable[..., Any]] = {
    "abs": abs,
    "exp": math.exp,
    "log": math.log,
    "sqrt": math.sqrt,
}
_OF_SEVERAL: dict[str, Callable[..., Any]] = {"min": min, "max": max}
_ALLOWED = (
    'numbers, places (marking["a name"] for any name), + - * / // % **, == != < <= > >=, and, or, '
    "not, if and else, min, max, abs, exp, log and sqrt"
)


class Formula:
    """A function of a marking, such as "0.1 * min(up, 2)"."""

    def __init__(self, name: str, text: str) -> None:
        self.name, self.text = name, text
        #: The places that it names.
        self.places: list[str] = []
        try:
            if len(text) > _LONGEST:
                raise RecursionError
            line = " ".join(part.strip() for part in text.strip().splitlines())
            self._term = self._compiled(ast.parse(line, mode="eval").body, 0)
        except (RecursionError, MemoryError):
            raise InputError(f"{name} is too long a formula") from None
        except (SyntaxError, ValueError, OverflowError):
            raise InputError(f"{name} is {show(text)}; a formula may hold {_ALLOWED}") from None

    def __reduce__(self) -> tuple[Any, ...]:
        return Formula, (self.name, self.text)

    def __call__(self, marking: Mapping[str, int]) -> float:
        try:
            return float(self._term(marking))
        except InputError:
            raise
        except (ArithmeticError, ValueError) as error:
            raise InputError(f"{show(self.text)} has no value in {marking}: {error}") from None

    def _compiled(self, node: ast.expr, depth: int) -> _Term:
        if depth > _DEEPEST:
            raise RecursionError

        def terms(*nodes: ast.expr) -> list[_Term]:
            return [self._compiled(inner, depth + 1) for inner in nodes]

        def applied(function: Callable[..., Any], *nodes: ast.expr) -> _Term:
            parts = terms(*nodes)
            return lambda marking: function(*[part(marking) for part in parts])

        match node:
            case ast.Constant(int() | float() as given):
                number = float(given)
                return lambda _: number
            case ast.Name(place) | ast.Subscript(ast.Name("marking"), ast.Constant(str(place))):
                self.places.append(place)
                return lambda marking: float(marking[place])
            case ast.BinOp(left, op, right) if type(op) in _OPERATORS:
                return applied(_OPERATORS[type(op)], left, right)
            case ast.UnaryOp(sign, operand) if type(sign) in _OPERATORS:
                return applied(_OPERATORS[type(sign)], operand)
            case ast.Compare(left, ops, others) if all(type(op) in _OPERATORS for op in ops):
                tests = [_OPERATORS[type(op)] for op in ops]
                return applied(
                    lambda *x: all(test(x[k], x[k + 1]) for k, test in enumerate(tests)),
                    left,
                    *others,
                )
            case ast.BoolOp(joint, values):
                parts, join = terms(*values), all if isinstance(joint, ast.And) else any
                return lambda marking: join(part(marking) for part in parts)
            case ast.IfExp(test, body, otherwise):
                holds, then, other = terms(test, body, otherwise)
                return lambda marking: then(marking) if holds(marking) else other(marking)
            case ast.Call(ast.Name(called), [argument], []) if called in _OF_ONE:
                return applied(_OF_ONE[called], argument)
            case ast.Call(ast.Name(called), [_, _, *_] as arguments, []) if called in _OF_SEVERAL:
                return applied(_OF_SEVERAL[called], *arguments)
        raise SyntaxError
