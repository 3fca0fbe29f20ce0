"""Choosing the format of an export, and the formats that need no file of their own."""

import json
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import BinaryIO

from hugenholtz.diagrams import notation, paper
from hugenholtz.diagrams.batch import COLUMNS, Batch
from hugenholtz.errors import UsageError
from hugenholtz.export.adg import write_adg
from hugenholtz.export.rows import format_rows
from hugenholtz.support.extras import require_extra
from hugenholtz.support.output import format_by_ending, output_stream
from hugenholtz.support.sequence import in_threads
from hugenholtz.support.wording import suggestion

FORMATS = ("paper", "csv", "jsonl", "parquet", "adg")


def export(batches: Iterable[Batch], path: Path | None, format: str | None) -> None:
    """With no `format`, the path's ending decides, and otherwise it is the paper's."""
    format = format or format_by_ending(path, {"txt": "paper"} | {name: name for name in FORMATS}, "paper")
    if format not in FORMATS:
        raise UsageError(f"there is no format {format}; {suggestion(format, FORMATS)}")
    if format == "parquet":
        require_extra("parquet", "Parquet")
    if format in ("adg", "parquet") and path is None:
        raise UsageError(f"the format {format} needs -o, with the {'folder' if format == 'adg' else 'file'} to write")
    if format == "adg" and path:
        return write_adg((diagram for batch in batches for diagram in batch.diagrams()), path)
    with output_stream(path) as stream:
        _write(batches, format, stream)


def _write(batches: Iterable[Batch], format: str, stream: BinaryIO) -> None:
    if format == "paper":
        stream.writelines(paper.join_texts(in_threads(paper.format_batch, batches, 1)))
    elif format == "csv":
        rows = (row for batch in batches for row in batch.rows())
        stream.writelines(line.encode() for line in format_rows(COLUMNS, rows, "csv"))
    elif format == "jsonl":
        stream.writelines(line.encode() for batch in batches for line in _json_lines(batch))
    else:
        from hugenholtz.export.parquet import write_parquet

        write_parquet(batches, stream)


def _json_lines(batch: Batch) -> Iterator[str]:
    for row, diagram in zip(batch.rows(), batch.diagrams()):
        term = diagram.term
        forms = {"expression": notation.as_text(term), "latex": notation.as_latex(term), "term": term.as_dict()}
        yield json.dumps(dict(zip(COLUMNS, row)) | forms) + "\n"
