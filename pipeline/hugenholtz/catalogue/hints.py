"""Warnings about SQL that is valid, but would match less than its author expects."""

import logging
import re
from collections.abc import Collection, Mapping

from hugenholtz.catalogue.contents import Contents, Order, is_in_parquet, is_whole, tables_of
from hugenholtz.catalogue.sql_text import tables_named
from hugenholtz.diagrams.family import HIGHEST_ORDER

_TEXT_AND_COMMENTS = re.compile(r"'[^']*'|--.*|/\*[\s\S]*?\*/")
_COMPARED = r"\s*(?:==?|!=|<>|[<>]=?|\s(?:NOT\s+)?(?:IN|IS|LIKE|BETWEEN)\b)[\s(]*"
_DIGITS_COMPARED = re.compile(rf"\b(ups|lines){_COMPARED}(\d[\d,\s]*)", re.IGNORECASE)
_PIECE_COMPARED = re.compile(rf"\bsubstr(?:ing)?\s*\([^()]*\){_COMPARED}(\d+)", re.IGNORECASE)
_ORDERS_NAMED = re.compile(
    r"\bn\s*(?:==?|>=|\s+IN\s*\(|\s+BETWEEN\s)\s*(\d+(?:\s*(?:,|AND)\s*\d+\b(?!\s*[<=>]))*)", re.I
)
_LONGEST_INTEGER = 18

log = logging.getLogger(__name__)


def warn_of_doubtful_comparisons(sql: str) -> None:
    """Warn where `sql` compares text with a number. As one, `020` loses its leading zero, and long digits their end."""
    for digits in _PIECE_COMPARED.findall(_TEXT_AND_COMMENTS.sub("''", sql)):
        log.warning("substr gives text, which never equals a number in SQLite; write '%s'", digits)
    for column, numbers in _DIGITS_COMPARED.findall(_TEXT_AND_COMMENTS.sub("''", sql)):
        for digits in re.findall(r"\d+", numbers):
            if digits.startswith("0") or len(digits) > _LONGEST_INTEGER:
                log.warning("%s is text, so %s matches nothing without quotes; write '%s'", column, digits, digits)


def warn_of_missing_rows(
    sql: str,
    name: str,
    contents: Contents,
    orders: Mapping[int, Order],
    structured: Collection[int],
    meant: Collection[int] = (),
) -> None:
    """Say which of the `orders` of the catalogue `name` are unfinished, and which that `sql` names have no rows.

    Some orders are `structured`, and some may be `meant` though it does not name them.
    """
    if contents.part:
        has_own_numbers = not all(map(is_in_parquet, orders.values()))
        numbers = ", and its numbers change when it is merged" if has_own_numbers else ""
        log.warning("%s is only %s%s", name, contents, numbers)
    for order in orders.values():
        if not order.finished:
            done = f"{order.labellings:,} of {order.total_labellings:,} diagrams"
            log.warning("order %d is unfinished: %s", order.n, done)

    code = _TEXT_AND_COMMENTS.sub("''", sql)
    tables = set(tables_named(sql))
    needed = {"labellings" if table == "diagrams" else table for table in tables} & {"topologies", "labellings"}
    named = {int(n) for numbers in _ORDERS_NAMED.findall(code) for n in re.findall(r"\b\d{1,2}\b", numbers)}
    asks_classes = any("class" in table for table in tables)
    asks_structure = any("structure" in table for table in tables)
    if (asks_classes or asks_structure) and not (named or meant):
        named = {n for n, order in orders.items() if is_whole(order, "labellings")}
    for n in sorted((named or set(meant)) & set(range(2, HIGHEST_ORDER + 1))) if tables else ():
        if n not in orders:
            log.warning("%s lacks order %d; store it with `hugenholtz run %d`", name, n, n)
        elif not needed <= set(tables_of(orders[n].store)):
            log.warning("%s stores only the %s of order %d", name, orders[n].store, n)
        elif asks_classes and not orders[n].classified:
            log.warning("order %d is not classified; run `hugenholtz classify %d`", n, n)
        elif asks_structure and n not in structured:
            log.warning("the structure of order %d is not stored; run `hugenholtz classify %d`", n, n)


def warn_of_parquet_orders(orders: Mapping[int, Order], reader: str) -> None:
    """Say which `orders` have no rows for a `reader` that sees only the SQLite file."""
    for order in filter(is_in_parquet, orders.values()):
        log.warning(
            "%s sees only the census of order %d, whose rows are in Parquet files. Ask those with `hugenholtz query`,"
            " or store the order in another catalogue with the labellings store", reader, order.n,
        )  # fmt: skip
