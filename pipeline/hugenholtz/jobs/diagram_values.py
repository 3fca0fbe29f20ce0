"""Evaluating many diagrams: one of each conjugate pair, on several threads, and none that is known already."""

import logging
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import cache, partial
from itertools import chain
from typing import NamedTuple, TypeVar

import numpy as np
from threadpoolctl import threadpool_limits

from hugenholtz.catalogue.sqlite.kept_values import KeptValues
from hugenholtz.diagrams.batch import Batch
from hugenholtz.diagrams.graph import Graph
from hugenholtz.errors import HugenholtzError
from hugenholtz.evaluation.doubts import ACCURACY
from hugenholtz.evaluation.evaluator import Evaluator
from hugenholtz.evaluation.planning.exponentials import TIGHTEST_TOLERANCE
from hugenholtz.support.array_type import Array
from hugenholtz.support.progress import progress
from hugenholtz.support.sequence import in_sequence

_AHEAD_PER_WORKER = 32
_THREADS_PAY_FROM = 1e-3  # seconds for a diagram; shorter ones spend their time in Python, and wait for one another
_SECONDS_TO_START = 0.05
_SAFETY = 3

log = logging.getLogger(__name__)

Result = TypeVar("Result")
Work = Sequence[tuple[Batch, Array]]  # diagrams, and about how many seconds each takes


class Value(NamedTuple):
    diagram: Graph
    value: Array
    tolerance: float  # 0 if it is exact


def default_tolerance(size: float) -> float:
    """The tolerance that keeps a sum within ACCURACY, if its diagrams' absolute values add up to about `size`."""
    return max(TIGHTEST_TOLERANCE, min(1e-7, ACCURACY / (_SAFETY * size))) if size else 1e-7


def elapsed(work: Work, cores: int) -> float:
    """About how long some `work` takes on that many `cores`."""
    seconds = np.concatenate([np.zeros(1), *(each for _, each in work)])
    is_short = seconds < _THREADS_PAY_FROM
    return _SECONDS_TO_START + float(seconds[is_short].sum() + max(seconds[~is_short].sum() / cores, seconds.max()))


def evaluate_order(
    label: str,
    evaluator: Evaluator,
    with_tolerance: Callable[[float], Evaluator] | None,
    work: Work,
    collect: Callable[[Iterator[Value]], Result],
    workers: int,
    kept: KeptValues | None,
) -> Result:
    """`collect` the values of some `work`, in sequence. Those that are `kept` are used, and new ones are added.

    `with_tolerance` may give a finer evaluator, which is then used until the order is within ACCURACY.
    """
    errors: list[float] = []

    def values() -> Iterator[Value]:
        for result in _values(label, evaluator, work, workers, kept):
            if result.tolerance:
                errors.append(result.tolerance * float(abs(result.value).max()))
            yield result

    result = collect(values())
    if with_tolerance and sum(errors) > ACCURACY and evaluator.tolerance > TIGHTEST_TOLERANCE:
        evaluator = with_tolerance(default_tolerance(sum(errors) / evaluator.tolerance))
        log.info("%s is larger than expected; doing it again with the tolerance %.1e", label, evaluator.tolerance)
        return evaluate_order(label, evaluator, with_tolerance, work, collect, workers, kept)
    return result


def _values(label: str, evaluator: Evaluator, work: Work, workers: int, kept: KeptValues | None) -> Iterator[Value]:
    known: Mapping[int | None, tuple[complex, float]] = {}
    if kept and work:
        known = kept.read(work[0][0].n, evaluator.tolerance)
    costs = [np.where(np.isin(batch.number, np.array(list(known))), 0, seconds) for batch, seconds in work]
    diagrams = chain.from_iterable(batch.diagrams() for batch, _ in work)
    weights = chain.from_iterable(batch.conjugate_weight for batch, _ in work)
    tasks = zip(diagrams, chain.from_iterable(costs), weights)
    unpaired: dict[Graph, Callable[[], Value]] = {}  # by the conjugate that has yet to come

    def submit(task: tuple[Graph, float, int]) -> Callable[[], Value]:
        diagram, seconds, weight = task
        if diagram.number in known:
            value, tolerance = known[diagram.number]
            return lambda: Value(diagram, np.array(value), tolerance)
        if diagram in unpaired:
            return partial(_conjugate, unpaired.pop(diagram), diagram)
        result: Callable[[], Value] = partial(_evaluate, evaluator, diagram, weight == 1)
        if seconds >= _THREADS_PAY_FROM:
            result = threads.submit(result).result
        if weight == 2:
            result = unpaired[diagram.conjugate] = cache(result)
        return result

    with _threads(evaluator, workers) as threads, progress(label, sum(map(np.sum, costs)), unit=None) as advance:
        results = in_sequence(submit, tasks, lambda: _AHEAD_PER_WORKER * workers)
        for result, seconds in zip(results, chain.from_iterable(costs)):
            if result.diagram.number not in known:
                if kept:
                    kept.add(result.diagram, complex(result.value), result.tolerance)
                advance(seconds)
            yield result


@contextmanager
def _threads(evaluator: Evaluator, workers: int) -> Iterator[ThreadPoolExecutor]:
    # NumPy and the kernels release the GIL, and threads share the cache. One BLAS thread each keeps them to `workers`.
    with threadpool_limits(1), ThreadPoolExecutor(workers) as threads:
        try:
            yield threads
        except BaseException:
            evaluator.cancel()
            raise


def _evaluate(evaluator: Evaluator, diagram: Graph, is_own_conjugate: bool) -> Value:
    with np.errstate(over="ignore", invalid="ignore"):
        value, tolerance = evaluator.value(diagram.term)
    if not np.isfinite(value).all():
        raise HugenholtzError(f"the value of diagram {diagram.name} overflows; scale the Hamiltonian down")
    return Value(diagram, value.real if is_own_conjugate and not value.ndim else value, tolerance)


def _conjugate(earlier: Callable[[], Value], diagram: Graph) -> Value:
    _, value, tolerance = earlier()
    return Value(diagram, value.conj().T, tolerance)
