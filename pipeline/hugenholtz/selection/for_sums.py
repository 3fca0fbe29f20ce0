"""The diagrams that an evaluation adds up."""

import random
from collections.abc import Iterator, Sequence

from hugenholtz.counting.totals import totals
from hugenholtz.diagrams.batch import Batch
from hugenholtz.diagrams.bogoliubov.graph import HUGENHOLTZ
from hugenholtz.diagrams.family import Family
from hugenholtz.diagrams.names import Span
from hugenholtz.errors import HugenholtzError
from hugenholtz.selection.bogoliubov.choice import choose_by_name
from hugenholtz.selection.bogoliubov.stores import Table, store_for
from hugenholtz.selection.choice import Choice, ChoiceByName, check_spans
from hugenholtz.selection.samples import sample_by_name
from hugenholtz.selection.source import Source

MOST_TO_EVALUATE = 2_000_000
WAYS_TO_NARROW = "narrow it with fewer --orders, --max-excitation or --where"


def diagrams_by_order(
    sources: Sequence[Source],
    theory: str,
    orders: Sequence[int],
    where: str | None,
    sampling: tuple[int, random.Random] | None,
) -> list[dict[int, list[Batch | Table]]]:
    """For each of the `sources`, a `theory`'s diagrams of some `orders` that meet the SQL `where`, or a `sampling`.

    Raises HugenholtzError if they are too many.
    """
    spans = [Span(n) for n in reversed(orders)]  # the likeliest refusal first
    for source in sources:
        check_spans(source, spans)
    total = sum(count_of(theory, source.contents.family, n) for source in sources for n in orders)
    if not where and not sampling and total > MOST_TO_EVALUATE:
        raise _too_many(f"{total:,}")

    chosen: list[dict[int, list[Batch | Table]]] = [{n: [] for n in orders} for _ in sources]
    count = 0
    for source, own in zip(sources, chosen):
        for n, size, batch in _batches(source, theory, spans, where, sampling):
            if (count := count + size) > MOST_TO_EVALUATE:
                raise _too_many(f"{count:,} or more")
            own[n].append(batch)
    return chosen


def count_of(theory: str, family: Family, n: int) -> int:
    """How many diagrams of order `n` a `theory` has in a `family`."""
    return totals(family, n).labellings if theory == HUGENHOLTZ else store_for(theory, family).total(n)


def _batches(
    source: Source, theory: str, spans: Sequence[Span], where: str | None, sampling: tuple[int, random.Random] | None
) -> Iterator[tuple[int, int, Batch | Table]]:
    """Each with its order and its length."""
    if theory != HUGENHOLTZ:
        tables = choose_by_name(source, theory, spans, where, sampling).tables()
        return ((int(table["n"][0]), len(table["n"]), table) for table in tables)
    choice: Choice = sample_by_name(source, spans, where, *sampling) if sampling else ChoiceByName(source, spans, where)
    return ((batch.order, len(batch.number), batch) for batch in choice.batches())


def _too_many(count: str) -> HugenholtzError:
    return HugenholtzError(
        f"{count} diagrams are too many to evaluate (the limit is {MOST_TO_EVALUATE:,}); {WAYS_TO_NARROW}"
    )
