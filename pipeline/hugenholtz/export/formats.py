"""Choosing the format of an export, and the formats that need no file of their own."""

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import BinaryIO

from hugenholtz.diagrams import paper
from hugenholtz.diagrams.batch import BATCH_ROWS, Batch
from hugenholtz.errors import UsageError
from hugenholtz.export.adg import write_adg
from hugenholtz.export.amc import amc_lines
from hugenholtz.export.json_lines import json_lines
from hugenholtz.export.rows import format_rows
from hugenholtz.support.array_type import Array
from hugenholtz.support.extras import require_extra
from hugenholtz.support.output import format_by_ending, output_stream
from hugenholtz.support.sequence import in_threads
from hugenholtz.support.wording import suggestion

FORMATS = ("paper", "csv", "jsonl", "parquet", "adg", "amc")

# About a day's work. A pipe has no limit, since its reader may stop at any time.
_MOST_IN_A_FILE = {
    "paper": 10**12,
    "csv": 2 * 10**10,
    "jsonl": 10**10,
    "parquet": 2 * 10**11,
    "adg": 10**9,
    "amc": 10**9,
}


def export(batches: Iterable[Batch], count: int, columns: Sequence[str], path: Path | None, format: str | None) -> None:
    """Write `batches`, which have at least `count` diagrams and these `columns`, to a `path` or to standard output.

    With no `format`, the path's ending decides, and otherwise it is the paper's. Raises UsageError for a format that is
    unknown or does not suit the diagrams, and HugenholtzError if the output cannot be written.
    """
    format = checked_format(format, path, count)
    if format == "adg" and path:
        return write_adg((diagram for batch in batches for diagram in batch.diagrams()), path)
    with output_stream(path) as stream:
        _write(batches, columns, format, stream)


def checked_format(format: str | None, path: Path | None, count: int) -> str:
    """The `format` in which to write `count` diagrams to a `path`. Raises UsageError if there is none that can."""
    format = format or format_by_ending(path, {"txt": "paper"} | {name: name for name in FORMATS}, "paper")
    if format not in FORMATS:
        raise UsageError(f"there is no format {format}; {suggestion(format, FORMATS)}")
    if format == "parquet":
        require_extra("parquet", "Parquet", "pyarrow")
    if format in ("adg", "parquet") and path is None:
        raise UsageError(
            f"the format {format} needs --output, with the {'folder' if format == 'adg' else 'file'} to write"
        )
    if path and not (path.is_fifo() or path.is_char_device()) and count > _MOST_IN_A_FILE[format]:
        raise UsageError(
            f"{count:,} diagrams would take days to write as {format}, and the limit is {_MOST_IN_A_FILE[format]:,};"
            " name a range, or take a --sample"
        )
    return format


def _write(batches: Iterable[Batch], columns: Sequence[str], format: str, stream: BinaryIO) -> None:
    if format == "paper":
        stream.writelines(paper.join_texts(in_threads(_paper_text, batches, 1)))
    elif format == "csv":
        rows = (row for batch in batches for row in batch.rows())
        stream.writelines(line.encode() for line in format_rows(columns, rows, "csv"))
    elif format == "jsonl":
        stream.writelines(lines for batch in batches for lines in json_lines(batch))
    elif format == "amc":
        stream.writelines(
            f"{line}\n".encode() for line in amc_lines(each for batch in batches for each in batch.diagrams())
        )
    else:
        from hugenholtz.export.parquet import write_parquet

        write_parquet(batches, columns, stream)


def _paper_text(batch: Batch) -> tuple[Batch, Array]:
    if len(batch.number) <= BATCH_ROWS:
        return batch, paper.format_labellings(batch.labellings)
    from hugenholtz.search.spelling import spell  # only the search makes larger batches, so Numba is loaded

    return batch, spell(batch.labellings)
