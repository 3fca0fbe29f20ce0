"""A warning for SQL that joins kept values to diagrams whose numbers count in another way."""

import logging
import re
import sqlite3
from collections.abc import Callable, Mapping, Sequence
from contextlib import closing, suppress

from hugenholtz.catalogue import sql_text
from hugenholtz.catalogue.contents import Contents
from hugenholtz.catalogue.sqlite.query import forbid_writing
from hugenholtz.catalogue.sqlite.systems import System

_BY_DIAGRAM = {"diagrams", "labellings", "diagram_classes", "class_members", "diagram_structure"}
_BY_TOPOLOGY = {"topologies", "topology_members", "topology_structure"}
_VIEWS = {"hugenholtz": "diagrams", "bogoliubov": "topologies"}  # whose numbers each theory's values have

log = logging.getLogger(__name__)


def warn_of_wrong_joins(sql: str, contents: Contents, read_systems: Callable[[], Mapping[str, System]]) -> None:
    """Warn if `sql` can join the values of a catalogue's systems to diagrams that are not theirs."""
    tables = set(sql_text.tables_named(sql))
    joined = "diagrams" if tables & _BY_DIAGRAM else "topologies" if tables & _BY_TOPOLOGY else None
    if joined is None or not {"NUMBER", "NATURAL"} & set(sql_text.words(sql)):
        return
    if "operator_values" in tables:
        log.warning("an operator's diagrams have numbers of their own, so operator_values does not join to %s", joined)
    if "self_energy_values" in tables:
        log.warning("the self-energy's diagrams have numbers of their own, so its values do not join to %s", joined)
    for theory, own in _VIEWS.items():
        if f"{theory}_values" in tables and not tables & (_BY_DIAGRAM if own == "diagrams" else _BY_TOPOLOGY):
            log.warning("the numbers in %s_values are those of %s, and not of %s", theory, own, joined)
    if not tables & {"diagram_values", "evaluations"}:
        return
    misfits = {
        fingerprint: system
        for fingerprint, system in read_systems().items()
        if (_VIEWS.get(system.theory), system.vertices) != (joined, contents.family.ranks_text)
    }
    if system := _first_let_through(sql, misfits):
        log.warning(
            "the values of %s are numbered as %s diagrams of vertices %s, so a join to %s by number gives wrong rows;"
            " join hugenholtz_values to diagrams, and bogoliubov_values to topologies",
            system.name, system.theory.capitalize(), system.vertices, joined,
        )  # fmt: skip


def _first_let_through(sql: str, systems: Mapping[str, System]) -> System | None:
    """The first of some `systems` that no plain term of a WHERE rules out."""
    queries = [sql_text.words(sql), *sql_text.subqueries(sql)]
    terms = [term for query in queries for term in sql_text.where_terms(query) if "?" not in term]
    with closing(forbid_writing(sqlite3.connect(":memory:"))) as connection:
        for fingerprint, system in systems.items():
            row = (system.name, fingerprint, system.theory, system.vertices)
            if not any(_rules_out(connection, term, row) for term in terms):
                return system
    return None


def _rules_out(connection: sqlite3.Connection, term: Sequence[str], row: tuple[str, ...]) -> bool:
    condition = re.sub(r"(?<!\S)\w+ \. (?=HAMILTONIAN|FINGERPRINT|THEORY|VERTICES)", "", " ".join(term))
    columns = "?1 AS hamiltonian, ?1 AS name, ?2 AS fingerprint, ?3 AS theory, ?4 AS vertices"
    with suppress(sqlite3.Error, UnicodeEncodeError):  # it is about other columns
        is_about_names = re.search(r"HAMILTONIAN\b(?! =+ \d)|FINGERPRINT|THEORY|VERTICES", condition)
        rows = connection.execute(f"SELECT 1 FROM (SELECT {columns}) WHERE {condition}", row).fetchall()
        return bool(is_about_names) and not rows
    return False
