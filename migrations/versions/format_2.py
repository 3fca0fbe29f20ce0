"""Format 2: a ledger of Parquet files, the tolerances of kept values, and a view that scans quickly."""

import sqlalchemy as sa
from alembic import op

revision = "2"
down_revision = "1"


def spelled_ups(most_lines: int, highest_digit: int) -> str:
    """SQL that makes `lines` a template with %d for each digit but 0, and fills that from `packed_ups`."""
    template = "t.lines"
    for digit in range(1, highest_digit + 1):
        template = f"replace({template}, '{digit}', '%d')"
    return f"printf({template}, {', '.join(f'l.packed_ups >> {2 * slot} & 3' for slot in range(most_lines))})"


# The join states the link twice, so that SQLite can start from either table. The likelihoods are not true ones. With
# them, and with the two terms that always hold, a scan starts from `topologies`, while a look-up starts from the table
# that has its key, whether or not ANALYZE has been run. The bounds' likelihoods must stay high: with a low one, SQLite
# 3.34 and older use only the other bound, and a scan takes quadratic time.
# The casts give each column an affinity, so that `holes = '4'` and `ups = 111` match, as they would on a table.
DIAGRAMS = f"""
CREATE VIEW diagrams AS
SELECT l.n AS n, l.number AS number, t.number AS topology, t.lines AS lines,
       CAST(CASE WHEN t.line_count <= 16 AND (SELECT vertices NOT LIKE '%3' FROM family) THEN {spelled_ups(16, 4)}
                 ELSE {spelled_ups(27, 6)} END AS TEXT) AS ups,
       CAST(l.traits / 3 % 32 AS INTEGER) AS holes,
       CAST(t.line_count - l.traits / 3 % 32 AS INTEGER) AS particles,
       CAST(l.traits / 96 + 1 AS INTEGER) AS symmetry,
       t.excitations AS excitations, t.max_excitation AS max_excitation, t.excitation_class AS excitation_class,
       CAST(l.traits % 3 AS INTEGER) AS conjugate_weight
FROM topologies AS t
JOIN labellings AS l ON l.n = t.n AND likelihood(l.topology = t.number, 0.002)
                    AND likelihood(l.number >= t.first_labelling, 0.9)
                    AND likelihood(l.number < t.first_labelling + t.labellings, 0.5)
                    AND likelihood(t.labellings > 0, 0.004) AND likelihood(l.traits >= 0, 0.008)
"""


def upgrade() -> None:
    op.get_bind().exec_driver_sql("DROP VIEW diagrams")
    op.get_bind().exec_driver_sql(DIAGRAMS)
    op.create_table(
        "files",
        *(sa.Column(name, sa.Integer, nullable=False) for name in ("n", "first")),
        sa.Column("kind", sa.Text, nullable=False),
        *(sa.Column(name, sa.Integer, nullable=False) for name in ("last", "bytes", "footer_crc", "crc")),
        sa.PrimaryKeyConstraint("n", "first", "kind"),
        sa.ForeignKeyConstraint(["n"], ["orders.n"]),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "tolerances",
        *(sa.Column(name, sa.Integer, nullable=False) for name in ("hamiltonian", "n", "number")),
        sa.Column("tolerance", sa.Float, nullable=False),
        sa.PrimaryKeyConstraint("hamiltonian", "n", "number"),
        sa.ForeignKeyConstraint(["hamiltonian"], ["hamiltonians.id"]),
        sqlite_with_rowid=False,
    )
