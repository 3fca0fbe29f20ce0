"""Reading a catalogue."""

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any, Self

from hugenholtz.api.arguments import FileName, Numbers, parse_sample
from hugenholtz.api.diagram import Diagram
from hugenholtz.api.selection import Selection
from hugenholtz.catalogue.contents import Order
from hugenholtz.catalogue.hints import warn_of_parquet_orders
from hugenholtz.catalogue.sqlite.lock import is_being_written
from hugenholtz.catalogue.sqlite.opening import open_read_only
from hugenholtz.catalogue.sqlite.query import Parameters
from hugenholtz.diagrams.family import Family
from hugenholtz.diagrams.names import parse_spans
from hugenholtz.errors import UsageError
from hugenholtz.selection.choice import ChoiceByName, choose_from_text
from hugenholtz.selection.samples import sample_by_name, sample_of
from hugenholtz.selection.source import Source
from hugenholtz.settings.parsers import parse_setting, parse_settings
from hugenholtz.settings.settings import Settings
from hugenholtz.settings.values import file_name

if TYPE_CHECKING:
    from sqlalchemy import Engine, Table


class Rows(Iterator[tuple[Any, ...]]):
    """The rows of a query, as they come, and the names of its `columns`."""

    def __init__(self, source: Source, sql: str, parameters: Parameters) -> None:
        self._source = source  # it closes the file when nobody holds it
        self.columns, self._rows = source.query(sql, parameters)

    def __next__(self) -> tuple[Any, ...]:
        return next(self._rows)


class Catalogue:
    """A catalogue file, opened for reading. A small order that it lacks is made in memory when it is chosen.

    >>> Catalogue.in_memory().diagram("3:2").ups
    '111'
    """

    def __init__(self, path: FileName = Settings.db, *, max_memory: int | str = Settings.max_memory) -> None:
        self._source = Source(file_name(path), Family(), parse_setting("max_memory", max_memory))

    @classmethod
    def in_memory(cls, *, vertices: Numbers = 2, max_excitation: int | None = None) -> Self:
        """A family's small orders, with no file."""
        family = Settings(**parse_settings({"vertices": vertices, "max_excitation": max_excitation})).family
        return cls._of(Source(None, family, Settings.max_memory))

    @classmethod
    def _of(cls, source: Source) -> Self:
        catalogue = cls.__new__(cls)
        catalogue._source = source
        return catalogue

    def __repr__(self) -> str:
        return f"<Catalogue {self._source.name}: {self._source.contents}>"

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """Let go of the file until it is next needed."""
        self._source.close()

    @property
    def vertices(self) -> tuple[int, ...]:
        return self._source.contents.family.vertices

    @property
    def max_excitation(self) -> int | None:
        return self._source.contents.family.max_excitation

    @property
    def part(self) -> tuple[int, int] | None:
        """(I, N) for a file made with `--part I/N`."""
        return self._source.contents.part

    @property
    def orders(self) -> dict[int, Order]:
        """The rows of the table `orders`, by `n`."""
        return self._source.orders()

    @property
    def running(self) -> bool:
        """Whether a job is writing to the file now."""
        return self._source.path is not None and is_being_written(self._source.path)

    def select(
        self, diagrams: int | str, where: str | None = None, *, sample: int | None = None, seed: int | None = None
    ) -> Selection:
        """Choose diagrams by name (`4`, `"4:17"`, `"4:1-12"`, `"2-5"`), narrowed by SQL on the view `diagrams`."""
        spans, sampling = parse_spans(str(diagrams)), parse_sample(sample, seed)
        if sampling:
            return Selection(self._source, sample_by_name(self._source, spans, where, *sampling))
        return Selection(self._source, ChoiceByName(self._source, spans, where))

    def read(
        self, file: FileName, where: str | None = None, *, sample: int | None = None, seed: int | None = None
    ) -> Selection:
        """Choose the diagrams in a file in the paper's format; `-` is standard input."""
        sampling = parse_sample(sample, seed)
        choice = choose_from_text(self._source, file_name(file), where)
        return Selection(self._source, sample_of(choice, *sampling) if sampling else choice)

    def diagram(self, name: str) -> Diagram:
        """The diagram with a name such as `4:17`."""
        chosen = self.select(name)
        if len(chosen) != 1:
            raise UsageError(f"{name!r} is not the name of one diagram, such as 4:17; choose many with select")
        return next(iter(chosen))

    def query(self, sql: str, parameters: Parameters = ()) -> Rows:
        """Run SQL, which can only read."""
        return Rows(self._source, sql, parameters)

    def verify(self, deep: bool = False) -> list[str]:
        """What is wrong with the file, a line for each finding. `deep` checks every row against the rules."""
        return self._source.find_damage(deep)

    @property
    def engine(self) -> "Engine":
        """A read-only SQLAlchemy engine for the file."""
        from sqlalchemy import NullPool, create_engine

        path = self._source.required_path()
        warn_of_parquet_orders(self.orders, "SQLAlchemy")
        return create_engine("sqlite://", creator=lambda: open_read_only(path), poolclass=NullPool)

    @property
    def tables(self) -> "Mapping[str, Table]":
        """The SQLAlchemy tables and views, by name."""
        from hugenholtz.catalogue.sqlite.schema import tables_and_views

        return tables_and_views(self.engine)
