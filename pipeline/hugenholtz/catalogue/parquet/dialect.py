"""Making DuckDB answer as SQLite does, wherever a setting, a macro or another spelling can see to it."""

import re
from dataclasses import dataclass, field
from typing import Any

from hugenholtz.catalogue.sql_text import is_blank, tokens

SETTINGS: dict[str, Any] = {
    "integer_division": True,
    "error_on_division_by_zero": False,
    "default_null_order": "nulls_first_on_asc_last_on_desc",
}
MACROS = """
CREATE MACRO iif(test, yes, no) AS CASE WHEN test THEN yes ELSE no END;
CREATE MACRO total(x) AS coalesce(sum(CAST(x AS DOUBLE)), 0);
CREATE MACRO sqlite_random() AS CAST(CAST(hash(random()) AS HUGEINT) - 9223372036854775808 AS BIGINT);
CREATE MACRO sqlite_integer(x) AS
    CASE WHEN typeof(x) = 'DOUBLE' THEN CAST(trunc(CAST(x AS DOUBLE)) AS BIGINT) ELSE CAST(x AS BIGINT) END;
"""

_WORDS = {"LIKE": "ILIKE"}
_REAL_TYPES = {"REAL", "FLOAT"}  # which have 32 bits in DuckDB
_WHOLE_TYPES = {"INT", "INTEGER", "BIGINT"}
_OF_SEVERAL = {"MAX": "greatest", "MIN": "least"}


@dataclass
class _Bracket:
    """The tokens in a pair of brackets, and the name before them. An inner pair counts as one token."""

    function: str = ""
    pieces: list[str] = field(default_factory=list)

    def last_words(self, count: int) -> list[int]:
        """The places of the last tokens that are not blank."""
        return [place for place, piece in enumerate(self.pieces) if not is_blank(piece)][-count:]

    def word(self, place: int) -> str:
        return self.pieces[place].upper()


def for_duckdb(sql: str) -> str:
    """The same `sql`, spelled so that DuckDB gives it SQLite's meaning. It needs the MACROS.

    >>> for_duckdb("SELECT CAST(holes / 2.0 AS INTEGER), max(holes, 3) FROM diagrams WHERE n = :n")
    'SELECT sqlite_integer(holes / 2.0e0 ), greatest(holes, 3) FROM diagrams WHERE n = $n'
    """
    brackets = [_Bracket()]
    for token in tokens(sql):
        inner = brackets[-1]
        places = inner.last_words(1)
        before = inner.word(places[0]) if places else ""
        if token == "(":
            function = "".join(inner.pieces[places[0] :]) if before.isidentifier() else ""
            if function:
                del inner.pieces[places[0] :]
            brackets.append(_Bracket(function))
        elif token == ")" and len(brackets) > 1:
            brackets.pop()
            brackets[-1].pieces.append(_closed(inner))
        elif token.isidentifier() and inner.pieces[-1:] == [":"] and not _follows_a_name(inner):
            inner.pieces[-1] = f"${token}"
        else:
            inner.pieces.append(_respelled(token, before))
    return "".join(brackets[0].pieces) + "".join(f"{each.function}({''.join(each.pieces)}" for each in brackets[1:])


def _follows_a_name(bracket: _Bracket) -> bool:
    """As the colon does in DuckDB's `list[first:last]`."""
    return len(bracket.pieces) > 1 and bracket.pieces[-2][-1].isalnum()


def _respelled(token: str, before: str) -> str:
    if re.fullmatch(r"\d+\.\d*|\.\d+", token):  # a decimal in DuckDB
        return f"{token}e0"
    if before == "GLOB" and token.startswith("'"):
        return token.replace("[^", "[!")
    return _WORDS.get(token.upper(), token)


def _closed(bracket: _Bracket) -> str:
    function, pieces = bracket.function, bracket.pieces
    name, last_two = function.strip().upper(), bracket.last_words(2)
    if name == "CAST" and len(last_two) == 2 and bracket.word(last_two[0]) == "AS":
        kind, value = bracket.word(last_two[1]), "".join(pieces[: last_two[0]])
        if kind in _WHOLE_TYPES:
            return f"sqlite_integer({value})"
        if kind in _REAL_TYPES:
            return f"CAST({value} AS DOUBLE)"
    if name == "RANDOM":
        function = "sqlite_random"
    if name in _OF_SEVERAL and "," in pieces:
        function = _OF_SEVERAL[name]
    return f"{_WORDS.get(name, function)}({''.join(pieces)})"
