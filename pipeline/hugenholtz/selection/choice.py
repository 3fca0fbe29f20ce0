"""The one way of choosing diagrams, for every command: by name or from text, and narrowed by a condition."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Protocol

import numpy as np

from hugenholtz.diagrams import arrays, paper
from hugenholtz.diagrams.batch import Batch, joined
from hugenholtz.diagrams.names import Span
from hugenholtz.errors import HugenholtzError, UsageError
from hugenholtz.selection.conditions import Condition
from hugenholtz.selection.source import Source
from hugenholtz.support.text_files import source_name, text_lines
from hugenholtz.support.wording import counted


class Choice(Protocol):
    def count(self) -> int:
        """How many diagrams are chosen."""

    def batches(self) -> Iterator[Batch]:
        """The diagrams, with no batch empty."""


class ChoiceByName:
    """Some `spans` of a `source`, narrowed by the SQL `where`. A mistake raises HugenholtzError before any output."""

    def __init__(self, source: Source, spans: Sequence[Span], where: str | None) -> None:
        self._source, self._spans = source, spans
        check_spans(source, spans)
        self.condition = Condition(source, where, list(dict.fromkeys(span.n for span in spans))) if where else None

    def count(self) -> int:
        if self.condition:
            return sum(map(self.condition.count, self._spans))
        return sum(self._last(span) - span.first + 1 for span in self._spans)

    def batches(self) -> Iterator[Batch]:
        for span in self._spans:
            if self.condition:
                yield from self.condition.batches(span)
            else:
                yield from self._source.store(span.n).read_range(span.n, span.first, self._last(span))

    def _last(self, span: Span) -> int:
        return span.last or self._source.total(span.n)


class ListedChoice:
    """Diagrams that are at hand."""

    def __init__(self, batches: Sequence[Batch]) -> None:
        self._batches = list(joined(batches, 1))

    def count(self) -> int:
        return sum(len(batch.number) for batch in self._batches)

    def batches(self) -> Iterator[Batch]:
        return iter(self._batches)


def check_spans(source: Source, spans: Sequence[Span]) -> None:
    """Raise UsageError for any of the `spans` that goes past what the `source`'s family has."""
    for span in spans:
        source.contents.family.check_order(span.n)
        if span.last is not None and span.last > source.total(span.n):
            there_are = counted(source.total(span.n), "diagram")
            raise UsageError(f"there is no diagram {span.n}:{span.last}: order {span.n} has {there_are}")


def choose_from_text(source: Source, file: Path, where: str | None) -> ListedChoice:
    """The diagrams of a `file` in the paper's format that meet the SQL `where`, with their numbers in the `source`.

    Raises HugenholtzError, naming the line, if the file has anything but diagrams of that family.
    """
    batches = paper.parse(text_lines(file), source.contents.family, source_name(file))
    if not batches:
        raise HugenholtzError(f"{source_name(file)} holds no diagrams")
    batches = [_numbered(source, batch) for batch in batches]
    if where:
        batches = list(map(Condition(source, where, sorted({batch.order for batch in batches})).narrowed, batches))
    return ListedChoice(batches)


def _numbered(source: Source, batch: Batch) -> Batch:
    lines, counts, ups, *_ = batch.labellings
    texts = arrays.as_unicode(arrays.as_text(lines)).tolist()
    distinct = sorted(set(texts))
    numbers_of_each = source.store(batch.order).find_numbers(batch.order, distinct, batch.operator)
    known = dict(zip(distinct, numbers_of_each, strict=True))
    runs = np.split(ups, counts.cumsum()[:-1])
    numbers = [known[text].by_ups[packed] for text, run in zip(texts, runs) for packed in run.tolist()]
    return batch._replace(topology=np.array([known[text].topology for text in texts]), number=np.array(numbers))
