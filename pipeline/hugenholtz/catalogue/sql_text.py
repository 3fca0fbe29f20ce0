"""A user's SQL as text: what its words tell, and how a condition goes into a query."""

import re
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from hugenholtz.diagrams.names import Span

_TOKEN = re.compile(
    r"""\s+ | --[^\n]* | /\*.*?(?:\*/|$)
    | '(?:[^']|'')*' | "(?:[^"]|"")*" | `[^`]*`
    | 0[xX][0-9a-fA-F]+ | (?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?(?!\w)
    | \w+ | :: | [<>=!]= | <> | << | >> | \|\| | .""",
    re.VERBOSE | re.DOTALL,
)
_AFTER_WHERE = {"GROUP", "ORDER", "LIMIT", "HAVING", "WINDOW", "QUALIFY", "USING", ";"}
_LARGEST = 2**63 - 1


class Bounds(NamedTuple):
    """The least and the most that a column can be in the rows that a query uses."""

    least: int = 0
    most: int = _LARGEST

    def overlaps(self, first: int, last: int) -> bool:
        """Whether any of the values `first` to `last` is within them."""
        return max(first, self.least) <= min(last, self.most)


def tokens(sql: str) -> list[str]:
    """The pieces of some `sql`, blanks and comments among them, which join to the same text."""
    return _TOKEN.findall(sql)


def is_blank(token: str) -> bool:
    """Whether a `token` is white space or a comment."""
    return token.isspace() or token.startswith(("--", "/*"))


def words(sql: str) -> list[str]:
    """The tokens that have a meaning, in upper case, and with no quotes around names."""
    return [token if token[0] == "'" else token.upper().strip('"`') for token in tokens(sql) if not is_blank(token)]


def tables_named(sql: str) -> list[str]:
    """Each name after FROM, JOIN or IN, in lower case, and in the lists that follow FROM."""
    names, all_words, in_list = [], ["", *words(sql), ""], [False]
    for before, word, following in zip(all_words, all_words[1:], all_words[2:]):
        if word == "(":
            in_list.append(False)
        elif word == ")" and len(in_list) > 1:
            in_list.pop()
        elif word == "FROM" and before != "DISTINCT":
            in_list[-1] = True
        elif word in {"SELECT", "WHERE", "UNION", "EXCEPT", "INTERSECT"} | _AFTER_WHERE - {"USING"}:
            in_list[-1] = False
        starts_table = word in ("JOIN", "IN") or (in_list[-1] and word in ("FROM", ","))
        if starts_table and following not in ("(", ""):
            names.append(following.lower())
    return names


def key_bounds(sql: str) -> dict[str, Bounds]:
    """The bounds of `n` and `number`, if `sql` is one SELECT on one table. Where they are not certain, none."""
    bounds, all_words = {"n": Bounds(), "number": Bounds()}, words(sql)
    is_plain = all_words[:1] == ["SELECT"] and all_words.count("SELECT") == len(tables_named(sql)) == 1
    if not is_plain or all_words.count("WHERE") != 1 or all_words.index("WHERE") < all_words.index("FROM"):
        return bounds
    if "(" in all_words[all_words.index("FROM") : all_words.index("WHERE")]:  # which could rename the columns
        return bounds
    for term in _terms(all_words[all_words.index("WHERE") + 1 :]):
        if term and term[0].lower() in bounds and (own := bounds_of(term[1:])):
            known = bounds[term[0].lower()]
            bounds[term[0].lower()] = Bounds(max(known.least, own.least), min(known.most, own.most))
    return bounds


def bounds_of(comparison: Sequence[str]) -> Bounds | None:
    """The bounds that the words after a column's name set, if they only compare it with whole numbers."""
    numbers = [int(word) for word in comparison if _is_whole_number(word)]
    shape = " ".join("#" if _is_whole_number(word) else word for word in comparison)
    if re.fullmatch(r"==? #|BETWEEN # AND #|IN \( #( , #)* \)", shape):
        return Bounds(min(numbers), max(numbers))
    if shape in ("< #", "<= #"):
        return Bounds(most=numbers[0] - (shape == "< #"))
    if shape in ("> #", ">= #"):
        return Bounds(least=numbers[0] + (shape == "> #"))
    return None


def subqueries(sql: str) -> Iterator[list[str]]:
    """The words of each SELECT in brackets, without the ones that lie in further brackets of that kind."""
    open_ones: list[list[str]] = [[]]
    for word in words(sql):
        if word == "(":
            open_ones.append([])
        elif word == ")" and len(open_ones) > 1:
            inside = open_ones.pop()
            if inside[:1] in (["SELECT"], ["WITH"], ["FROM"]):
                yield inside
                inside = ["?"]
            open_ones[-1] += ["(", *inside, ")"]
        else:
            open_ones[-1].append(word)


def where_terms(query: Sequence[str]) -> list[list[str]]:
    """The terms that a row must all meet, from the words of one `query`."""
    return _terms(query[query.index("WHERE") + 1 :]) if "WHERE" in query else []


def _terms(clause: Sequence[str]) -> list[list[str]]:
    terms: list[list[str]] = [[]]
    depth, is_between = 0, False
    for word in clause:
        if depth == 0 and word in ("OR", "UNION", "EXCEPT", "INTERSECT"):
            return []
        if depth == 0 and word in _AFTER_WHERE:
            break
        if depth == 0 and word == "AND" and not is_between:
            terms.append([])
            continue
        if depth == 0 and word in ("AND", "BETWEEN"):
            is_between = word == "BETWEEN"
        depth += (word in ("(", "CASE")) - (word in (")", "END"))
        terms[-1].append(word)
    return terms


def _is_whole_number(word: str) -> bool:
    return word.isascii() and word.isdecimal() and len(word) < 19


def matching(table: str, span: Span, where: str, constants: Mapping[str, int] | None = None) -> str:
    """What follows FROM, for the diagrams of a `span` in a `table` that meet the condition `where`.

    It may name some `constants` as if they were columns.
    """
    if constants:
        table += f", (SELECT {', '.join(f'{value} AS {name}' for name, value in constants.items())}) AS constants"
    numbers = "" if span.last is None else f" AND number BETWEEN {span.first} AND {span.last}"
    return f"{table} WHERE n = {span.n}{numbers} AND {condition(where)}"


def condition(where: str) -> str:
    """`where` as one term."""
    return f"({where.strip().rstrip(';')}\n)"  # the new line ends a comment
