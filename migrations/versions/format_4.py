"""Format 4: diagrams have their structure, and each kept system has a name of its own, its settings and its family."""

import sqlalchemy as sa
from alembic import op

revision = "4"
down_revision = "3"

NAMES_APART = """
UPDATE hamiltonians
SET name = name || ' (' || (SELECT substr(system, 1, 8) FROM quantities WHERE hamiltonian = id) || ')'
WHERE id IN (
    SELECT q.hamiltonian FROM hamiltonians AS h JOIN quantities AS q ON q.hamiltonian = h.id
    WHERE q.system != (
        SELECT system FROM hamiltonians AS first JOIN quantities ON hamiltonian = first.id
        WHERE first.name = h.name ORDER BY first.id LIMIT 1
    )
)
"""

SYSTEMS = """
INSERT INTO systems (fingerprint, hamiltonian, theory, vertices, settings, input)
SELECT system, min(name), theory, (SELECT vertices FROM family), '{}', system
FROM hamiltonians JOIN quantities ON hamiltonian = id GROUP BY system
"""

VALUES_OF_A_THEORY = """
CREATE VIEW {theory}_values AS
SELECT * FROM diagram_values WHERE fingerprint IN (
    SELECT fingerprint FROM systems WHERE theory = '{theory}' AND vertices = (SELECT vertices FROM family)
)
"""

# A subject's operator is the orbital, and its fingerprint begins with omega.
SELF_ENERGY_VALUES = """
CREATE VIEW self_energy_values AS
SELECT h.name AS hamiltonian, q.system AS fingerprint, q.operator AS orbital,
       CAST(q.operator_fingerprint AS FLOAT) AS omega,
       CAST(q.operator_fingerprint LIKE '%(the energy)%' AS INTEGER) AS at_energy,
       e.n AS n, e.number AS number, e.value AS value, e.imaginary AS imaginary
FROM hamiltonians AS h JOIN quantities AS q ON q.hamiltonian = h.id JOIN evaluations AS e ON e.hamiltonian = h.id
WHERE q.kind = 'self-energy'
"""

# A cycle of double bonds has three labellings, and the ring is the second. The last term of the join says nothing new,
# but lets SQLite go from a number to its topology by the key.
DIAGRAM_STRUCTURE = """
CREATE VIEW diagram_structure AS
SELECT o.n AS n, m.number AS number, t.skeleton AS skeleton, t.anomalous AS anomalous, t.cluster_rank AS cluster_rank,
       t.cluster_singles AS cluster_singles, t.perturbative_triples AS perturbative_triples, t.scaling AS scaling,
       CAST(t.double_cycle AND m.number != t.first_labelling + 1 AS INTEGER) AS ladder,
       CAST(t.double_cycle AND (m.number = t.first_labelling + 1 OR t.n = 2) AS INTEGER) AS ring
FROM structured_orders AS o
JOIN topology_structure AS t ON t.n = o.n
JOIN class_members AS m ON m.n = o.n AND m.number >= t.first_labelling AND m.number < t.first_labelling + t.labellings
                       AND likelihood(t.first_labelling > m.number - o.most_labellings, 0.9)
"""
OF_A_TOPOLOGY = (
    *("n", "topology", "first_labelling", "labellings", "skeleton", "anomalous", "cluster_rank", "cluster_singles"),
    *("perturbative_triples", "scaling", "double_cycle"),
)


def upgrade() -> None:
    for table, columns, key in (
        ("topology_structure", OF_A_TOPOLOGY, ("n", "first_labelling")),
        ("structured_orders", ("n", "most_labellings"), ("n",)),
    ):
        integers = (sa.Column(name, sa.Integer, nullable=False, autoincrement=False) for name in columns)
        op.create_table(table, *integers, sa.PrimaryKeyConstraint(*key), sqlite_with_rowid=False)
    op.create_table(
        "systems",
        *(sa.Column(name, sa.Text, nullable=False) for name in ("fingerprint", "hamiltonian", "theory", "vertices")),
        sa.Column("nucleus", sa.Text),
        sa.Column("hw", sa.Float),
        *(sa.Column(name, sa.Integer) for name in ("emax", "frozen_core")),
        *(sa.Column(name, sa.Text, nullable=False) for name in ("settings", "input")),
        sa.PrimaryKeyConstraint("fingerprint"),
        sqlite_with_rowid=False,
    )
    views = [VALUES_OF_A_THEORY.format(theory=theory) for theory in ("hugenholtz", "bogoliubov")]
    for statement in (NAMES_APART, SYSTEMS, *views, SELF_ENERGY_VALUES, DIAGRAM_STRUCTURE):
        op.get_bind().exec_driver_sql(statement)
