"""Random parts of data, and many small fits side by side."""

import dataclasses
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor, Future, ThreadPoolExecutor, wait
from typing import Any, TypeVar

import numpy as np

from .. import _core
from .._arguments import Floats, as_integer, show
from ..data import Data
from ..errors import InputError
from .choice import Choice
from .families import family_of
from .options import Ascent
from .request import Request

Item = TypeVar("Item")
Result = TypeVar("Result")


class _Stopped(Exception):
    pass


def _awaited(futures: list[Future[Result]], tell: Callable[[int], None]) -> Iterator[Result]:
    for done, future in enumerate(futures):
        # An endless wait would show no bar, and misses Ctrl-C on some systems.
        while not wait([future], timeout=0.1).done:
            tell(done)
        yield future.result()
        tell(done + 1)


def run_all(
    task: Callable[[Request, Item], Result],
    request: Request,
    items: Iterable[Item],
    executor: Executor | None = None,
) -> list[Result]:
    """Each task on one thread, by the executor or else on as many threads as the request allows."""
    stopped = False

    def check(_steps: int, _loglik: float) -> None:
        if stopped:  # Ctrl-C reaches only the main thread
            raise _Stopped

    def gather(pool: Executor, progress: Callable[[int, float], None] | bool) -> list[Result]:
        nonlocal stopped
        alone = dataclasses.replace(request.ascent, threads=1, progress=progress)
        futures = [pool.submit(task, dataclasses.replace(request, ascent=alone), k) for k in items]
        try:
            with request.ascent.counting(len(futures)) as tell:
                return list(_awaited(futures, tell))
        finally:
            stopped = True
            for future in futures:
                future.cancel()

    if executor is not None:
        if not hasattr(executor, "submit"):
            raise InputError(f"executor is {show(executor)}; it must be a concurrent.futures one")
        return gather(executor, False)
    threads = request.ascent.threads
    workers = _core.usable_cores() if threads is None else as_integer("threads", threads, 1, 1024)
    with ThreadPoolExecutor(workers) as pool:
        return gather(pool, check)


@dataclasses.dataclass(frozen=True)
class Refit:
    """What it takes to fit other data as these were fitted."""

    data: Data
    model: Any
    family: str
    searched_cuts: int
    choice: Choice | None
    threads: int | None

    def _model_of(self, request: Request, data: Data) -> Any:
        if self.choice is None or not (parts := self.choice._parts()):
            return request.structure(None, self.model).climb(data, request.ascent).model
        return family_of(self.model).from_cf1(_core.refit(data._in_full(), parts))

    def each(
        self, make: Callable[[np.random.Generator], Data], samples: int, seed: int
    ) -> Iterator[tuple[Data, Any]]:
        """Made-up data sets with their models. One that has no fit is drawn again."""
        seeds = np.random.SeedSequence(as_integer("seed", seed, 0)).spawn(samples)

        def refit(request: Request, entropy: np.random.SeedSequence) -> tuple[Data, Any]:
            random = np.random.default_rng(entropy)
            for attempts_left in reversed(range(50)):
                try:
                    data = make(random)
                    return data, self._model_of(request, data)
                except InputError:
                    if not attempts_left:
                        raise
            raise AssertionError

        ascent = Ascent(tol=1e-8, max_iter=1000, threads=self.threads, progress=False)
        request = Request(self.family, self.searched_cuts or None, ascent=ascent)
        batch = max(2, int(2e6 / self.data.total_weight))  # bounds the memory of the sets in hand
        for first in range(0, samples, batch):
            yield from run_all(refit, request, seeds[first : first + batch])


def whole_counts(data: Data, purpose: str) -> Floats:
    """The rows' weights, which must be numbers of observations; NaN where unknown."""
    weights = data._weights()
    if (weights % 1 > 0).any() or np.nansum(weights) > 2**53:
        raise InputError(
            f"{purpose} needs weights that count observations; these are not all whole numbers"
        )
    return weights


def with_counts(data: Data, counts: Any) -> Data:
    """The same rows with other counts; unknown ones stay unknown."""
    return data._with_weights(np.where(np.isnan(data._weights()), np.nan, counts))


def folds(data: Data, count: int, seed: int) -> list[tuple[Data, Data]]:
    """Pairs of the data to fit and the data held out. Each observation is held out once."""
    weights = np.nan_to_num(data._weights())
    random = np.random.default_rng(as_integer("seed", seed, 0))
    if (weights % 1 > 0).any() or weights.max() <= 1:  # whole rows are dealt out in turn
        turn = np.empty(weights.size, dtype=int)
        turn[np.lexsort((random.random(weights.size), weights == 0))] = np.arange(weights.size)
        held = [weights * (turn % count == fold) for fold in range(count)]
    else:
        held = list(random.multinomial(weights.astype(np.int64), [1 / count] * count).T)
    pairs = [(weights - part, part) for part in held if 0 < part.sum() < weights.sum()]
    if len(pairs) < 2:
        raise InputError("the data are too few to be split for cross-validation")
    return [(with_counts(data, rest), with_counts(data, part)) for rest, part in pairs]
