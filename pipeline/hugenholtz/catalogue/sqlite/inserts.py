"""The bulk insert, through the `carray` of APSW's SQLite."""

from collections.abc import Sequence

import apsw

from hugenholtz.catalogue.sqlite.packing import Block, Field


def insert_blocks(
    connection: apsw.Connection, table: str, n: int, rows_before: int, blocks: Sequence[Block], first_offset: int = 0
) -> None:
    """Append rows of (n, number, the integers, the texts). `first_offset` is added to the first of the integers."""
    for block in blocks:
        columns = [str(n), f"{rows_before + block.start} + rowid"]
        first, *others = block.fields
        columns.append(f"{first.least + first_offset} + (value >> {first.shift})")
        columns += map(_unpacked, others)
        for place, text in enumerate(block.texts, 2):
            width = text.itemsize  # printf stops at the zero bytes that pad a short string
            columns.append(f"printf('%s', substr(?{place}, rowid * {width} - {width - 1}, {width}))")
        # OR FAIL spares SQLite a journal for the statement. The caller's transaction is rolled back whole anyway.
        connection.execute(
            f"INSERT OR FAIL INTO {table} SELECT {', '.join(columns)} FROM carray(?1)",
            (apsw.carray(block.words.data), *(text.tobytes() for text in block.texts)),
        )


def _unpacked(field: Field) -> str:
    """SQL for a field, with no needless step: most of a run's time goes into these few operations."""
    shifted = f"value >> {field.shift}" if field.shift else "value"
    masked = f"{shifted} & {(1 << field.bits) - 1}"
    return f"{field.least} + ({masked})" if field.least else masked
