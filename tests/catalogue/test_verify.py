import sqlite3
from contextlib import closing

import pytest
from hypothesis import given
from hypothesis import strategies as st

from helpers import call, fail, sql
from hugenholtz import Catalogue

ROW = "n = 5 AND number = 100"


@pytest.mark.parametrize(
    ("damage", "finding"),
    [
        (f"DELETE FROM labellings WHERE {ROW}", "the rows of labellings"),
        (f"INSERT INTO labellings SELECT n, 841, topology, packed_ups, traits FROM labellings WHERE {ROW}", "841"),
        (f"UPDATE labellings SET topology = topology + 1 WHERE {ROW}", "do not link"),
        (f"DELETE FROM topologies WHERE {ROW}", "the rows of topologies"),
        (f"UPDATE topologies SET first_labelling = first_labelling + 1 WHERE {ROW}", "topology 100"),
        ("DELETE FROM shards WHERE n = 5", "ledger"),
        ("INSERT INTO shards VALUES (5, '01', 0, 0, '[]')", "overlap"),
        ("UPDATE shards SET census = '[[' WHERE n = 5", "cannot be read"),
        ("UPDATE census SET symmetry = 7 WHERE n = 5 AND holes = 2", "census"),
        ("UPDATE orders SET labellings = 839 WHERE n = 5", "839"),
        ("UPDATE orders SET store = 'all' WHERE n = 5", "store"),
        ("DELETE FROM orders WHERE n = 5", "orders has none"),
        (f"UPDATE class_members SET class = class + 1 WHERE {ROW}", "does not agree"),
    ],
)
def test_totals_ledger_and_links(db, damage, finding):
    sql(db, damage)
    findings = Catalogue(db).verify()
    assert all(line.startswith("order 5: ") for line in findings)
    assert finding in " ".join(findings)


@pytest.mark.parametrize(
    ("damage", "finding"),
    [
        (f"UPDATE labellings SET packed_ups = packed_ups + 1 WHERE {ROW}", "diagram 5:100"),
        (f"UPDATE labellings SET packed_ups = packed_ups + (1 << 40) WHERE {ROW}", "stray bits"),
        (f"UPDATE labellings SET packed_ups = 'x' WHERE {ROW}", "other than an integer"),
        (f"UPDATE labellings SET traits = traits + 3 WHERE {ROW}", "its holes are wrong"),
        (f"UPDATE labellings SET traits = traits + 96 WHERE {ROW}", "its symmetry is wrong"),
        (
            "UPDATE labellings SET (packed_ups, traits) = (SELECT packed_ups, traits FROM labellings"
            " WHERE n = 3 AND number = 1) WHERE n = 3 AND number = 2",
            "diagram 3:2: it repeats the one before",
        ),
        (f"UPDATE topologies SET lines = '1111111112' WHERE {ROW}", "every vertex must have 4 lines"),
        (f"UPDATE topologies SET lines = '4000000222' WHERE {ROW}", "must be connected"),
        (f"UPDATE topologies SET lines = '12' WHERE {ROW}", "one digit a pair"),
        (f"UPDATE topologies SET excitations = '2,9,9,2' WHERE {ROW}", "its excitations is wrong"),
    ],
)
def test_only_deep_sees_a_changed_row(db, damage, finding):
    sql(db, damage)
    assert Catalogue(db).verify() == []
    assert finding in " ".join(Catalogue(db).verify(deep=True))


COLUMNS = [("labellings", name) for name in ("topology", "packed_ups", "traits")] + [
    ("topologies", name)
    for name in ("first_labelling", "labellings", "line_count", "max_excitation", "excitation_class")
]


@pytest.mark.long
@given(st.sampled_from(COLUMNS), st.integers(1, 148), st.integers(-(2**20), 2**20).filter(bool))
def test_deep_sees_any_change_to_any_integer(db, column, number, change):
    update = "UPDATE {0} SET {1} = {1} + ? WHERE n = 5 AND number = ?".format(*column)
    sql(db, update, change, number)
    findings = Catalogue(db).verify(deep=True)
    sql(db, update, -change, number)
    assert findings


def test_the_command_exits_with_1_and_names_the_row(db):
    assert call("verify --deep").returncode == 0
    sql(db, f"DELETE FROM labellings WHERE {ROW}")
    result = call("verify --deep")
    assert result.returncode == 1
    assert "lacks number 100 of order 5" in result.stdout
    exported = call("export 5 -o out.txt")
    assert (exported.returncode, "damaged" in exported.stderr) == (1, True)


def test_overwritten_pages_are_found(db):
    with closing(sqlite3.connect(db)) as connection:
        (page,) = connection.execute("SELECT rootpage FROM sqlite_master WHERE name = 'labellings'").fetchone()
    with db.open("r+b") as file:
        file.seek((page - 1) * 65536)
        file.write(b"\xff" * 4096)
    assert "malformed" in " ".join(Catalogue(db).verify())


@pytest.mark.parametrize("damage", ["DROP VIEW diagrams", "DROP TABLE orders", "DELETE FROM family"])
def test_a_catalogue_that_lacks_a_piece(db, damage):
    sql(db, damage)
    assert "damaged" in fail("verify")
