"""The diagrams that an evaluation adds up."""

import random
from collections.abc import Sequence

from hugenholtz.diagrams.batch import Batch
from hugenholtz.diagrams.names import Span
from hugenholtz.errors import HugenholtzError
from hugenholtz.selection.choice import Choice, ChoiceByName, check_spans
from hugenholtz.selection.samples import sample_by_name
from hugenholtz.selection.source import Source

MOST_TO_EVALUATE = 2_000_000
WAYS_TO_NARROW = "narrow it with fewer --orders, --max-excitation or --where"


def diagrams_by_order(
    sources: Sequence[Source], orders: Sequence[int], where: str | None, sampling: tuple[int, random.Random] | None
) -> list[dict[int, list[Batch]]]:
    """For each of the `sources`, the diagrams of some `orders` that meet the SQL `where`, or a `sampling` of them.

    Raises HugenholtzError if they are too many.
    """
    spans = [Span(n) for n in reversed(orders)]  # the likeliest refusal first
    for source in sources:
        check_spans(source, spans)
    total = sum(source.total(n) for source in sources for n in orders)
    if not where and not sampling and total > MOST_TO_EVALUATE:
        raise _too_many(f"{total:,}")

    chosen: list[dict[int, list[Batch]]] = [{n: [] for n in orders} for _ in sources]
    count = 0
    for source, own in zip(sources, chosen):
        choice: Choice = (
            sample_by_name(source, spans, where, *sampling) if sampling else ChoiceByName(source, spans, where)
        )
        for batch in choice.batches():
            if (count := count + len(batch.number)) > MOST_TO_EVALUATE:
                raise _too_many(f"{count:,} or more")
            own[batch.order].append(batch)
    return chosen


def _too_many(count: str) -> HugenholtzError:
    return HugenholtzError(
        f"{count} diagrams are too many to evaluate (the limit is {MOST_TO_EVALUATE:,}); {WAYS_TO_NARROW}"
    )
