"""Counting diagrams by their structure. SQLite would visit each diagram, where each topology is enough."""

import re

from hugenholtz.catalogue import sql_text
from hugenholtz.diagrams.structure import OF_TOPOLOGIES

_COUNT = "COUNT ( * )"
_PLAIN_WORDS = {
    *("SELECT", "FROM", "WHERE", "GROUP", "ORDER", "BY", "ASC", "DESC", "AND", "OR", "NOT", "IN", "BETWEEN"),
    *("=", "==", "!=", "<>", "<", "<=", ">", ">=", "(", ")", ",", ";", "DIAGRAM_STRUCTURE", "N"),
    *map(str.upper, OF_TOPOLOGIES),
}


def by_topology(sql: str) -> str | None:
    """Quicker SQL with the same rows, if `sql` does nothing but count in `diagram_structure`.

    >>> by_topology("select count(*) from diagram_structure where skeleton")
    'SELECT ifnull(sum(labellings), 0) FROM topology_structure JOIN structured_orders USING (n) WHERE SKELETON'
    """
    text = re.sub(r"COUNT \( \* \) AS (?!N )\w+", _COUNT, " ".join(sql_text.words(sql)))
    others = text.replace(_COUNT, "").split()
    is_plain = all(word in _PLAIN_WORDS or word.isdecimal() for word in others) and others.count("SELECT") == 1
    if not is_plain or _COUNT not in text or sql_text.tables_named(sql) != ["diagram_structure"]:
        return None
    text = text.replace("DIAGRAM_STRUCTURE", "topology_structure JOIN structured_orders USING (n)")
    return text.replace(_COUNT, "ifnull(sum(labellings), 0)")
