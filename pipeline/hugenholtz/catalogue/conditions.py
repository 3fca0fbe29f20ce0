"""SQL for a user's condition on the view `diagrams`."""

from hugenholtz.diagrams.names import Span


def matching(span: Span, where: str) -> str:
    """What follows FROM, for the diagrams of a `span` that meet the condition `where`."""
    numbers = "" if span.last is None else f" AND number BETWEEN {span.first} AND {span.last}"
    return f"diagrams WHERE n = {span.n}{numbers} AND {condition(where)}"


def condition(where: str) -> str:
    """`where` as one term."""
    return f"({where.strip().rstrip(';')}\n)"  # the new line ends a comment
