"""Formulas, by Formulaic. A formula may come from a file, so it is no way to run other code."""

import ast
import re
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from .._arguments import Floats, show
from .._messages import import_extra, listing
from ..errors import DataWarning, InputError, ignored_warnings, warn
from ..tables.names import words_of
from .columns import Columns, Label

#: One over Boltzmann's constant, in kelvin for each electronvolt.
_KELVIN_PER_EV = 11604.518
_ZERO_CELSIUS = 273.15


def _arrhenius(celsius: Any) -> Any:
    return _KELVIN_PER_EV / np.where(celsius > -_ZERO_CELSIUS, celsius + _ZERO_CELSIUS, np.nan)


def _power(stress: Any, exponent: float | None = None) -> Any:
    """Life in proportion to a power of the stress, which is the coefficient; or NumPy's power."""
    return np.log(stress) if exponent is None else np.power(stress, exponent)


_OURS = {"arrhenius": _arrhenius, "power": _power, "sqrt": np.sqrt, "abs": np.abs}
_THEIRS = ("C", "I", "log", "log2", "log10", "exp", "center", "scale", "poly", "bs", "cr")
_CONTRASTS = ("Treatment", "Sum", "contr.treatment", "contr.sum", "contr.helmert", "contr.poly")
_SYNTAX = (ast.Expression, ast.Constant, ast.List, ast.Tuple, ast.keyword, ast.Load, ast.BinOp,
           ast.UnaryOp, ast.Compare, ast.operator, ast.unaryop, ast.cmpop)  # fmt: skip


class Expansion(NamedTuple):
    matrix: Floats
    names: tuple[str, ...]
    #: The places among `names` of each term.
    terms: dict[str, tuple[int, ...]]
    #: What functions such as `center` and `C` learned from the rows, as a Python literal.
    state: str


def _is_function(name: str) -> bool:
    is_ufunc = name.startswith("np.") and isinstance(vars(np).get(name[3:]), np.ufunc)
    return is_ufunc or name in (*_OURS, *_THEIRS, *_CONTRASTS, "np.where", "np.clip")


def _names_in(expression: str) -> list[str]:
    """The columns of a factor, which may hold only arithmetic and the known functions."""
    quoted = re.findall(r"`([^`]*)`", expression)
    aliases = {f"_quoted{k}_": name for k, name in enumerate(quoted)}
    remaining = iter(list(aliases))
    plain = re.sub(r"`[^`]*`", lambda _: next(remaining), expression)

    refusal = InputError(f"the formula has {expression!r}; only arithmetic may stand there")

    def visit(node: ast.AST) -> list[str]:
        if isinstance(node, ast.Name):
            return [aliases.pop(node.id, node.id)]
        if isinstance(node, ast.Attribute) and ast.unparse(node) in _CONTRASTS:
            return []
        parts = list(ast.iter_child_nodes(node))
        if isinstance(node, ast.Call):
            if not _is_function(called := ast.unparse(node.func)):
                raise InputError(
                    f"the formula calls {called}; it may call {listing([*_OURS, *_THEIRS], 20)} "
                    "and NumPy's elementwise functions"
                )
            contrast = node.args[1:2] if called == "C" else []  # which may be a bare name
            parts = [p for p in parts[1:] if p not in contrast or ast.unparse(p) not in _CONTRASTS]
        elif not isinstance(node, _SYNTAX):
            raise refusal
        return [name for part in parts for name in visit(part)]

    names = visit(ast.parse(plain, mode="eval"))
    if aliases:  # quotes that were no column's name may hide anything
        raise refusal
    return names


def _literal(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {key: _literal(entry) for key, entry in value.items()}
    if isinstance(value, list | tuple | np.ndarray) and np.ndim(value):
        return [_literal(entry) for entry in value]
    return value.item() if isinstance(value, np.generic | np.ndarray) else value


class Formula:
    """A right-hand side. The baseline stands for its intercept, so it always has one."""

    def __init__(self, text: str) -> None:
        if not isinstance(text, str):
            raise InputError(f"formula is {show(text)}; it must be text, such as 'age + C(ward)'")
        self._library = import_extra("formulaic", "formula", "a formula")
        self.text, side = text, text.strip().removeprefix("~")
        try:
            self._parsed = self._library.Formula(f"{side} + 1")
            if not isinstance(self._parsed, self._library.SimpleFormula):
                raise InputError(
                    f"formula is {text!r}; it must be one right-hand side, without ~ or |, since "
                    "the lifetimes are the first argument"
                )
            self._factors = {
                factor.expr: [factor.expr]
                if factor.eval_method.value == "lookup"
                else _names_in(factor.expr)
                for term in self._parsed
                for factor in term.factors
                if factor.eval_method.value != "literal"
            }
        except (self._library.errors.FormulaicError, SyntaxError, RecursionError) as error:
            cause = str(error).partition("\n")[0]
            raise InputError(f"formula is {text!r}, which cannot be read: {cause}") from None
        self.variables = tuple(dict.fromkeys(n for names in self._factors.values() for n in names))

    def check_temperatures(self, columns: Columns) -> None:
        """In another unit than °C, `arrhenius` would give a wrong energy and a wrong life."""
        for factor, names in self._factors.items():
            if len(names) != 1 or factor.replace("`", "") != f"arrhenius({names[0]})":
                continue
            words, bare = set(words_of(names[0])), factor.removeprefix("arrhenius")[1:-1]
            from_kelvin = f"arrhenius({bare} - 273.15)"
            if words & {"k", "kelvin", "degk"}:
                raise InputError(f"{factor} takes degrees Celsius; write {from_kelvin}")
            if words & {"f", "fahrenheit", "degf"}:
                raise InputError(
                    f"{factor} takes degrees Celsius; write arrhenius(({bare} - 32) / 1.8)"
                )
            if not words & {"c", "celsius", "degc"} and columns[names[0]].min() > _ZERO_CELSIUS:
                warn(
                    f"{factor} takes degrees Celsius, and the column has none below 273; for "
                    f"kelvins, write {from_kelvin}, and otherwise name the column celsius",
                    DataWarning,
                )

    def _materialized(self, terms: Any, frame: Any, transforms: Any, categories: Any) -> Any:
        kind = self._library.parser.types.Factor.Kind.CATEGORICAL
        spec = self._library.ModelSpec(
            terms,
            output="numpy",
            na_action="ignore",
            transform_state=transforms,
            encoder_state={f: (kind, {"categories": known}) for f, known in categories.items()},
        )
        try:
            with np.errstate(all="ignore"), ignored_warnings():
                return spec.get_model_matrix(frame, context=_OURS)
        except (self._library.errors.FormulaicError, ValueError, TypeError) as error:
            cause = str(error).partition("\n")[0]
            raise InputError(f"the formula {self.text!r} fails on these rows: {cause}") from None

    def _require_known(self, frame: Any, transforms: Any, categories: dict[str, Any]) -> None:
        """Formulaic codes an unknown category as all zeros, which would pass for the reference."""
        types = self._library.parser.types
        for factor in {f for term in self._parsed for f in term.factors if f.expr in categories}:
            if factor.eval_method.value == "lookup":  # labels were checked when they were coded
                continue
            alone = self._library.SimpleFormula([types.Term([factor])])
            if (unknown := ~self._materialized(alone, frame, transforms, categories).any(1)).any():
                name = self._factors[factor.expr][0]
                raise InputError(
                    f"the covariate {name!r} is {frame[name].iloc[np.argmax(unknown)]}, a category "
                    f"that the fit has not seen; {factor.expr} knows "
                    f"{listing(categories[factor.expr])}"
                )

    def expand(
        self, columns: Columns, levels: dict[str, tuple[Label, ...]], state: str | None = None
    ) -> Expansion:
        """With the `state` of an earlier expansion, new rows are coded as those were."""
        pandas = import_extra("pandas", "formula", "a formula")
        transforms, categories = ({}, {}) if state is None else ast.literal_eval(state)
        # Whole numbers name their categories without a decimal point.
        whole = {
            names[0]
            for factor, names in self._factors.items()
            if factor.startswith("C(") and names and not (columns[names[0]] % 1).any()
        }
        whole -= {n for f, names in self._factors.items() if not f.startswith("C(") for n in names}

        def typed(name: str, values: Floats) -> Any:
            if name in levels:
                return pandas.Categorical.from_codes(values.astype(int), list(levels[name]))
            return values.astype(int) if name in whole and abs(values).max() < 2**53 else values

        frame = pandas.DataFrame({name: typed(name, c) for name, c in columns.items()}, copy=False)
        made = self._materialized(self._parsed, frame, transforms, categories)
        spec = made.model_spec
        learned = {
            factor: coding["categories"]
            for factor, (kind, coding) in spec.encoder_state.items()
            if kind.value == "categorical"
        }
        self._require_known(frame, spec.transform_state, learned)
        return Expansion(
            np.asarray(made, dtype=float)[:, 1:],
            tuple(spec.column_names[1:]),
            {
                str(t): tuple(j - 1 for j in places)
                for t, places in spec.term_indices.items()
                if t != "1"
            },
            repr((_literal(spec.transform_state), _literal(learned))),
        )
