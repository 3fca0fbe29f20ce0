"""SQL for a user's condition on diagrams."""

from hugenholtz.diagrams.names import Span


def matching(table: str, span: Span, where: str) -> str:
    """What follows FROM, for the diagrams of a `span` in a `table` that meet the condition `where`."""
    numbers = "" if span.last is None else f" AND number BETWEEN {span.first} AND {span.last}"
    return f"{table} WHERE n = {span.n}{numbers} AND {condition(where)}"


def condition(where: str) -> str:
    """`where` as one term."""
    return f"({where.strip().rstrip(';')}\n)"  # the new line ends a comment
