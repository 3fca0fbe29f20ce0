"""Format 4: each kept system has a name of its own, its settings, and the family in which its numbers count."""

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


def upgrade() -> None:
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
    for statement in (NAMES_APART, SYSTEMS, *views):
        op.get_bind().exec_driver_sql(statement)
