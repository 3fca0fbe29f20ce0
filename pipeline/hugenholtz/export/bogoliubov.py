"""Bogoliubov diagrams in each format."""

import json
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any, BinaryIO

from hugenholtz.diagrams.bogoliubov.graph import FEYNMAN, BogoliubovGraph
from hugenholtz.export.adg import write_adg_matrices
from hugenholtz.export.amc import BOGOLIUBOV_LEGEND, amc_lines
from hugenholtz.export.formats import checked_format
from hugenholtz.export.rows import format_rows
from hugenholtz.selection.bogoliubov.choice import BogoliubovChoice
from hugenholtz.selection.bogoliubov.stores import TEXT_COLUMNS, Table
from hugenholtz.support.output import output_stream


def export_bogoliubov(chosen: BogoliubovChoice, path: Path | None, format: str | None) -> None:
    """Write the `chosen` diagrams to a `path` or to standard output, with the `format` and the errors of `export`."""
    format = checked_format(format, path, 0 if chosen.where else chosen.count())
    if format == "adg" and path:
        return write_adg_matrices(chosen.diagrams(), path)
    with output_stream(path) as stream:
        if format == "parquet":
            _write_parquet(chosen, stream)
        else:
            stream.writelines(line.encode() for line in _lines(chosen, format))


def _lines(chosen: BogoliubovChoice, format: str) -> Iterator[str]:
    if format == "paper":
        return _paper_lines(chosen.diagrams())
    if format == "csv":
        return format_rows(chosen.store.columns, (row for table in chosen.tables() for row in _rows(table)), "csv")
    if format == "amc":
        return (f"{line}\n" for line in amc_lines(chosen.diagrams(), BOGOLIUBOV_LEGEND))
    return _json_lines(chosen)


def _paper_lines(diagrams: Iterable[BogoliubovGraph]) -> Iterator[str]:
    operator = None
    for diagram in diagrams:
        if diagram.operator != operator:
            yield f"o {(operator := diagram.operator)}\n"
        yield f"+ {diagram.lines}\n"


def _json_lines(chosen: BogoliubovChoice) -> Iterator[str]:
    for table in chosen.tables():
        for row, diagram in zip(_rows(table), chosen.store.diagrams(table)):
            facts, terms = dict(zip(table, row)), [term.as_dict() for term in diagram.terms]
            facts |= {"expression": diagram.expression, "latex": diagram.latex}
            if diagram.theory == FEYNMAN:
                facts |= {"topologies": diagram.time_orderings, "terms": terms}
            else:
                facts["term"] = terms[0]
            yield json.dumps(facts) + "\n"


def _write_parquet(chosen: BogoliubovChoice, stream: BinaryIO) -> None:
    import pyarrow as pa
    from pyarrow.parquet import ParquetWriter

    schema = pa.schema([(name, pa.string() if name in TEXT_COLUMNS else pa.int64()) for name in chosen.store.columns])
    with ParquetWriter(stream, schema) as writer:
        for table in chosen.tables():
            writer.write_table(pa.table({name: column.tolist() for name, column in table.items()}, schema))


def _rows(table: Table) -> Iterator[tuple[Any, ...]]:
    return zip(*(column.tolist() for column in table.values()))
