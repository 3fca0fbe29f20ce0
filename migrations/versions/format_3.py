"""Format 3: values of operators and of Bogoliubov diagrams, and how far each evaluation is."""

import sqlalchemy as sa
from alembic import op

revision = "3"
down_revision = "2"

DIAGRAM_VALUES = """
CREATE VIEW diagram_values AS
SELECT h.name AS hamiltonian, h.fingerprint AS fingerprint, e.n AS n, e.number AS number,
       e.value AS value, e.imaginary AS imaginary
FROM hamiltonians AS h JOIN evaluations AS e ON e.hamiltonian = h.id
WHERE h.id NOT IN (SELECT hamiltonian FROM quantities WHERE kind != 'energy')
"""

OPERATOR_VALUES = """
CREATE VIEW operator_values AS
SELECT h.name AS hamiltonian, q.system AS fingerprint, q.theory AS theory, q.operator AS operator,
       q.operator_fingerprint AS operator_fingerprint, q.operator_rank AS operator_rank,
       e.n AS n, e.number AS number, e.value AS value, e.imaginary AS imaginary
FROM hamiltonians AS h JOIN quantities AS q ON q.hamiltonian = h.id JOIN evaluations AS e ON e.hamiltonian = h.id
WHERE q.kind = 'expectation value'
"""


def upgrade() -> None:
    op.create_table(
        "quantities",
        sa.Column("hamiltonian", sa.Integer, nullable=False),
        *(sa.Column(name, sa.Text, nullable=False) for name in ("system", "theory", "kind")),
        *(sa.Column(name, sa.Text) for name in ("operator", "operator_fingerprint")),
        sa.Column("operator_rank", sa.Integer),
        sa.PrimaryKeyConstraint("hamiltonian"),
        sa.ForeignKeyConstraint(["hamiltonian"], ["hamiltonians.id"]),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "sums",
        *(sa.Column(name, sa.Integer, nullable=False) for name in ("hamiltonian", "n")),
        *(sa.Column(name, sa.Text, nullable=False) for name in ("choice", "deal")),
        *(sa.Column(name, sa.Integer, nullable=False) for name in ("total", "share", "done")),
        sa.Column("matrix", sa.LargeBinary),
        *(sa.Column(name, sa.Float) for name in ("tolerance", "error")),
        sa.PrimaryKeyConstraint("hamiltonian", "n", "choice", "deal"),
        sa.ForeignKeyConstraint(["hamiltonian"], ["hamiltonians.id"]),
        sqlite_with_rowid=False,
    )
    op.get_bind().exec_driver_sql(
        "INSERT INTO quantities SELECT id, fingerprint, 'hugenholtz', 'energy', NULL, NULL, NULL FROM hamiltonians"
    )
    op.get_bind().exec_driver_sql("DROP VIEW diagram_values")
    op.get_bind().exec_driver_sql(DIAGRAM_VALUES)
    op.get_bind().exec_driver_sql(OPERATOR_VALUES)
