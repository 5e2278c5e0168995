"""A system in its own words: named states, and transitions with any distribution of their time."""

import difflib
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from .._arguments import as_number, show
from .._matrices import Matrix
from .._tables import Summarized, Table
from ..errors import DataWarning, InputError, warn
from .blocks import read_blocks
from .blueprint import MAX_SIZE, NO_CLOCK, Blueprint, Clock, Moves, Orders, Times
from .expanded import ExpandedChain, as_orders
from .states import Start, State, StateIndex, as_state, as_states, quote, summing_to_one


def _looks_mistyped(name: str, other: str) -> bool:
    """Equal but for case and spacing, or for a slip in one word that is no label like A or 12."""
    words, others = re.findall(r"\w+", name), re.findall(r"\w+", other)
    if re.sub(r"[\s_,]", "", name).casefold() == re.sub(r"[\s_,]", "", other).casefold():
        return True
    differing = [pair for pair in zip(words, others, strict=False) if pair[0] != pair[1]]
    if len(words) != len(others) or len(differing) != 1:
        return False
    a, b = differing[0]
    is_plain = (a + b).isalpha() and (a[1:] + b[1:]).islower() and abs(len(a) - len(b)) <= 1
    return is_plain and difflib.SequenceMatcher(None, a, b).ratio() >= 0.75


class _Unsaid:
    """The default of `keep_age`, which is False, told apart from a False that is meant."""

    def __bool__(self) -> bool:
        return False

    def __repr__(self) -> str:
        return "False"


_UNSAID: Any = _Unsaid()


class MRGP(Summarized):
    """Builds a Markov regenerative process, transition by transition.

    A state comes into being when it is first named, and the first is the default start. A call that
    raises leaves the system as it was.

    Parameters
    ----------
    states
        The only names to accept, which guards against a misspelt one.

    Examples
    --------
    >>> system = ph.MRGP()
    >>> system.exponential("up", "down", rate=0.01)
    >>> system.general("repair", 4, {"down": "up"})
    >>> round(system.expand().steady_probability("up"), 4)
    0.9615
    """

    #: The clocks for which `keep_age` was not given.
    _undecided: tuple[int, ...] = ()

    def __init__(self, states: Iterable[State] | None = None) -> None:
        self._declared = None if states is None else StateIndex(as_states(states))
        names = () if self._declared is None else self._declared.states
        self._positions: dict[State, int] = {state: k for k, state in enumerate(names)}
        self._clocks: list[Clock] = []
        self._moves: list[tuple[int, int, float, int]] = []
        self._times = Times()
        self._checks_reach = True

    @classmethod
    def from_blocks(
        cls,
        C0: Matrix,
        C: Sequence[Matrix],
        Q: Sequence[Matrix],
        P: Sequence[Any],
        distributions: Sequence[Any],
        states: Iterable[State] | None = None,
    ) -> "MRGP":
        """From the matrices of section 5.1 of Okamura and Dohi, for K general subspaces.

        Parameters
        ----------
        C0
            The rates within the exponential subspace; None if there is none.
        C
            K matrices of the rates from there into each general subspace.
        Q
            The K generators of the exponential moves within each.
        P
            `P[i][j]` holds where subspace i + 1's transition leads in subspace j, for j = 0..K.
            None is a zero block. With competing transitions, `P[i][l][j]` is that of the l-th.
        distributions
            For each general subspace its time, or a list of competing ones.
        states
            Names for all states, the exponential subspace first. The default is 0, 1, ...

        Returns
        -------
        MRGP

        Examples
        --------
        >>> system = ph.MRGP.from_blocks([[-0.01]], [[[0.01]]], [[[0]]], [[[[1]], None]], [4])
        >>> round(system.expand().steady_probability(0), 4)
        0.9615
        """
        names, exponential, general = read_blocks(C0, C, Q, P, distributions, states)
        system = cls(names)
        system._checks_reach = False  # nothing here can be mistyped, and no state is the start
        for source, target, rate in exponential:
            system.exponential(source, target, rate)
        for name, time, transitions in general:
            system.general(name, time, transitions, keep_age=False)
        return system

    @property
    def states(self) -> tuple[State, ...]:
        """In the order in which they were first named."""
        return tuple(self._positions)

    def exponential(self, source: State, target: Any, rate: float) -> None:
        """Add a move at a constant rate.

        Parameters
        ----------
        source
            The state that it leaves.
        target
            A state, or {state: probability}.
        rate
            Per unit of time.

        Examples
        --------
        >>> system = ph.MRGP()
        >>> system.exponential("up", {"down": 0.9, "scrapped": 0.1}, rate=0.01)
        """
        where = f"the exponential move from {quote(source)}"
        speed = as_number(f"the rate of {where}", rate, allow_zero=True)
        branches = self._branches(where, source, target)
        if all(start == end for start, end, _ in branches):
            raise InputError(f"{where} leads back to it; it must lead to another state")
        self._add([(start, end, speed * share) for start, end, share in branches], NO_CLOCK)

    def general(
        self, name: str, time: Any, transitions: Mapping[State, Any], *, keep_age: bool = _UNSAID
    ) -> None:
        """Add a transition that fires when its time has run out.

        Parameters
        ----------
        name
            The transition's name.
        time
            A SciPy distribution or pdf function, which is approximated; a phase-type model or fit,
            which is used as it is; or a number, for a fixed delay.
        transitions
            For each state in which the time runs, the state that it then leads to, or {state:
            probability}. The age lasts through exponential moves among these.
        keep_age
            Whether the age also lasts through the firing of other general transitions. If it is
            left out and such a firing restarts this time, `expand` warns.

        Examples
        --------
        >>> from scipy import stats
        >>> system = ph.MRGP()
        >>> system.general("repair", stats.lognorm(0.5, scale=4), {"down": "up"})
        """
        if not isinstance(name, str):
            raise InputError(f"name is {show(name)}; it must be a string")
        if any(clock.name == name for clock in self._clocks):
            raise InputError(
                f"name is {name!r}, which is taken; list all the states of a transition in one call"
            )
        if not isinstance(transitions, Mapping) or not transitions:
            raise InputError(
                f"transitions of {name!r} is {show(transitions)}; it must be {{source: target}} "
                "with at least one entry"
            )
        if not isinstance(keep_age, bool | np.bool_ | _Unsaid):
            raise InputError(f"keep_age is {show(keep_age)}; it must be True or False")
        clock = Clock(name, self._times.of(f"the time of {name!r}", time), bool(keep_age))
        branches = [
            branch
            for source, target in transitions.items()
            for branch in self._branches(f"{name!r} from {quote(source)}", source, target)
        ]
        self._add(branches, len(self._clocks))
        if keep_age is _UNSAID:
            self._undecided += (len(self._clocks),)
        self._clocks.append(clock)

    def size(self, order: int = 50) -> int:
        """The number of phases that `expand` would give; nothing is fitted or allocated.

        Parameters
        ----------
        order
            As in `expand`.

        Returns
        -------
        int

        Examples
        --------
        >>> system = ph.MRGP()
        >>> system.exponential("up", "down", rate=0.01)
        >>> system.general("repair", 4, {"down": "up"})
        >>> system.size(order=20)
        21
        """
        return int(self._blueprint().block_sizes(as_orders(order)).sum())

    def expand(
        self, order: int = 50, *, initial: Start = None, max_size: int = MAX_SIZE
    ) -> ExpandedChain:
        """The Markov chain in which approximated times and fixed delays have `order` phases.

        Its queries keep fixed delays fixed; `order` matters to those only in `Q`, `size`,
        `first_passage` and `to_prism`.

        Parameters
        ----------
        order
            The phases of each such time.
        initial
            The default start of the queries, from which every state must be in reach.
        max_size
            The most phases to allow.

        Returns
        -------
        ExpandedChain

        Examples
        --------
        >>> system = ph.MRGP()
        >>> system.exponential("up", "down", rate=0.01)
        >>> system.general("repair", 4, {"down": "up"})
        >>> system.expand().probability("up", [2, 50]).round(3)
        array([0.98 , 0.962])
        """
        blueprint, index = self._blueprint(), StateIndex(self.states)
        start = index.distribution("initial", self.states[0] if initial is None else initial)
        if self._checks_reach:
            if (cut_off := ~blueprint.reached(start > 0)).any():
                raise InputError(
                    f"{index.named(cut_off)} cannot be reached from {index.named(start > 0)}; "
                    "check the spelling, or give the start as expand(initial=...)"
                )
            self._warn_of_slips()
        chain = ExpandedChain(blueprint, order, initial, max_size)
        self._warn_of_restarts(blueprint)
        return chain

    def _branches(self, where: str, source: Any, target: Any) -> list[tuple[State, State, float]]:
        targets = list(target.items()) if isinstance(target, Mapping) else [(target, 1)]
        start = as_state(f"the source of {where}", source)
        ends = [as_state(f"the target of {where}", end) for end, _ in targets]
        if self._declared is not None:
            for state in (start, *ends):
                self._declared.position(where, state)
        shares = [
            as_number(f"the probability of {quote(end)} for {where}", share, allow_zero=True)
            for end, share in targets
        ]
        scaled = summing_to_one(where, np.array(shares))
        return [(start, end, share) for end, share in zip(ends, scaled.tolist(), strict=True)]

    def _add(self, branches: list[tuple[State, State, float]], clock: int) -> None:
        for source, target, weight in branches:
            start = self._positions.setdefault(source, len(self._positions))
            end = self._positions.setdefault(target, len(self._positions))
            self._moves.append((start, end, weight, clock))

    def _blueprint(self) -> Blueprint:
        if not self._positions:
            raise InputError("the system is empty; add a transition first")
        return Blueprint(self.states, tuple(self._clocks), Moves.of(self._moves))

    def _warn_of_slips(self) -> None:
        """A mistyped target is a state that is never left."""
        if self._declared is not None or len(self._positions) > 300:
            return
        sources = {move[0] for move in self._moves}
        texts = {state: k in sources for state, k in self._positions.items() if type(state) is str}
        for dead_end in (state for state, is_left in texts.items() if not is_left):
            for other in (state for state, is_left in texts.items() if is_left):
                if _looks_mistyped(dead_end, other):
                    warn(
                        f"nothing leaves the state {dead_end!r}; did you mean {other!r}? If not, "
                        "list the states in MRGP(states=...)",
                        DataWarning,
                    )
                    break

    def _warn_of_restarts(self, blueprint: Blueprint) -> None:
        """An exponential time has no age to lose."""
        pairs = [
            f"the firing of {self._clocks[other].name!r} restarts {self._clocks[clock].name!r}"
            for clock in self._undecided
            if self._clocks[clock].time.order(Orders(2, 2)) > 1
            for other in blueprint.restarts(clock)[:1]
        ]
        if pairs:
            more = f" (and {len(pairs) - 4} more)" * (len(pairs) > 4)
            warn(
                f"{'; '.join(pairs[:4])}{more}, which runs before and after it. Give the restarted "
                "transition keep_age=True to let it run on, or keep_age=False if this is meant",
                DataWarning,
            )

    def _table(self) -> Table:
        states, shown = self.states, self._moves[:60]
        rows = [
            (
                str(states[source]),
                str(states[target]),
                "exponential" if clock == NO_CLOCK else self._clocks[clock].name,
                f"{weight:.6g}",
            )
            for source, target, weight, clock in shown
        ]
        more = len(self._moves) - len(shown)
        return Table(
            f"Markov regenerative process with {len(states)} states",
            rows,
            ("from", "to", "transition", "rate or probability"),
            [f"{more} more moves are not shown"] if more else [],
        )
