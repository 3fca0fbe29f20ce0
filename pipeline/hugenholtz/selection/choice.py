"""The one way of choosing diagrams, for every command: by name or from text, and narrowed by a condition."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Protocol

from hugenholtz.catalogue.sqlite.connection import explained
from hugenholtz.catalogue.sqlite.query import count_matching, matching_numbers, matching_rows
from hugenholtz.catalogue.sqlite.reader import read_numbers
from hugenholtz.diagrams import paper
from hugenholtz.diagrams.batch import Batch
from hugenholtz.diagrams.names import Span
from hugenholtz.errors import HugenholtzError, UsageError
from hugenholtz.selection.source import Source
from hugenholtz.support.text_files import source_name, text_lines
from hugenholtz.support.wording import counted


class Choice(Protocol):
    def count(self) -> int: ...

    def batches(self) -> Iterator[Batch]: ...


class ChoiceByName:
    def __init__(self, source: Source, spans: Sequence[Span], where: str | None) -> None:
        self._source, self._spans, self._where = source, spans, where
        for span in spans:  # every mistake shows before any output does
            source.contents.family.check_order(span.n)
            if span.last is not None and span.last > source.total(span.n):
                there_are = counted(source.total(span.n), "diagram")
                raise UsageError(f"there is no diagram {span.n}:{span.last}: order {span.n} has {there_are}")
            connection = source.connection(span.n, span.last)
            if where:
                with explained(source.name):
                    count_matching(connection, Span(span.n, 1, 0), where)

    def count(self) -> int:
        if not self._where:
            return sum(self._last(span) - span.first + 1 for span in self._spans)
        with explained(self._source.name):
            return sum(
                count_matching(self._source.connection(span.n, span.last), span, self._where) for span in self._spans
            )

    def batches(self) -> Iterator[Batch]:
        for span in self._spans:
            with explained(self._source.name):
                if self._where:
                    connection = self._source.connection(span.n, span.last)
                    for numbers in matching_numbers(connection, span, self._where):
                        yield read_numbers(connection, span.n, numbers)
                else:
                    yield from self._source.read(span.n, span.first, self._last(span))

    def _last(self, span: Span) -> int:
        return span.last or self._source.total(span.n)


class ChoiceFromText:
    def __init__(self, source: Source, file: Path, where: str | None) -> None:
        batches = paper.parse(text_lines(file), source.contents.family, source_name(file))
        if not batches:
            raise HugenholtzError(f"{source_name(file)} holds no diagrams")
        self._batches = [source.numbered(batch) for batch in batches]
        if where:
            with explained(source.name):
                narrowed = [batch.take(matching_rows(batch, where)) for batch in self._batches]
            self._batches = [batch for batch in narrowed if len(batch.number)]

    def count(self) -> int:
        return sum(len(batch.number) for batch in self._batches)

    def batches(self) -> Iterator[Batch]:
        return iter(self._batches)
