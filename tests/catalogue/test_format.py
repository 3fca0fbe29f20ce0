"""The file: its schema, its version, and files that are something else."""

import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import apsw
import numpy as np
import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from alembic.script import ScriptDirectory
from hypothesis import given
from hypothesis import strategies as st

from helpers import DATA, DEFAULT_DB, ROOT, fail, files_here, obey_file_permissions, sql, succeed, unpack, unpack_all
from hugenholtz import Catalogue, Hamiltonian, evaluate
from hugenholtz.catalogue.sqlite.connection import FORMAT_VERSION
from hugenholtz.catalogue.sqlite.inserts import insert_blocks
from hugenholtz.catalogue.sqlite.packing import pack_rows
from hugenholtz.catalogue.sqlite.schema import metadata
from oracles import naive


def test_models_and_migrations_agree(small_catalogue):
    with Catalogue(small_catalogue).engine.connect() as connection:
        assert compare_metadata(MigrationContext.configure(connection), metadata) == []
    for name, table in metadata.tables.items():  # Alembic does not compare primary keys
        key = sql(small_catalogue, "SELECT name FROM pragma_table_info(?) WHERE pk ORDER BY pk", name)
        assert [(column.name,) for column in table.primary_key] == key
    assert ScriptDirectory(str(ROOT / "migrations")).get_current_head() == str(FORMAT_VERSION)


def test_the_file_says_what_it_is(small_catalogue):
    header = small_catalogue.read_bytes()[:100]
    assert (header[68:72], int.from_bytes(header[60:64])) == (b"HUGZ", FORMAT_VERSION)


def test_a_format_1_catalogue_opens_whole_and_can_be_finished():
    unpack("format_1.sqlite", DEFAULT_DB)
    catalogue = Catalogue()
    assert catalogue.verify(deep=True) == []
    assert [(order.n, order.store, order.finished) for order in catalogue.orders.values()] == [
        *[(n, "labellings", True) for n in (2, 3, 4)],
        (5, "topologies", True),
        (6, "labellings", False),
        (7, "census", True),
    ]
    stored = list(catalogue.query("SELECT lines, ups FROM diagrams WHERE n = 4 ORDER BY number"))
    assert stored == [(lines, ups) for lines, run in naive.diagrams(4) for ups in run]
    assert list(catalogue.query("SELECT max(class) FROM diagram_classes WHERE n = 4")) == [(5,)]
    ((fingerprint, value),) = catalogue.query("SELECT fingerprint, value FROM diagram_values WHERE n = 2")
    assert (fingerprint, value) == (Hamiltonian.pairing().fingerprint, pytest.approx(-0.0623932, abs=1e-7))
    catalogue.close()
    succeed("run 2-6")
    evaluate(Hamiltonian.pairing(), 5, db=DEFAULT_DB)
    assert catalogue.verify(deep=True) == []


def test_a_format_1_file_is_read_as_it_is_and_upgraded_by_a_job(small_catalogue, tmp_path):
    before = unpack("format_1.sqlite", DEFAULT_DB).read_bytes()
    tmp_path.chmod(0o555)
    for command in ("verify --deep", "query 'SELECT count(*) FROM diagrams'", "show 4 --where 'holes = 3'", "run 4"):
        succeed(command, preexec_fn=obey_file_permissions)
    tmp_path.chmod(0o755)
    assert "diagrams" in Catalogue().tables
    assert DEFAULT_DB.read_bytes() == before

    ((page,),) = sql(DEFAULT_DB, "SELECT rootpage FROM sqlite_master WHERE name = 'labellings'")
    succeed("run 4")
    statements = "SELECT sql FROM sqlite_master ORDER BY name"
    for query in (statements, "PRAGMA user_version", "SELECT * FROM alembic_version"):
        assert sql(DEFAULT_DB, query) == sql(small_catalogue, query)
    rows = slice((page - 1) * 65536, page * 65536)
    assert DEFAULT_DB.read_bytes()[rows] == before[rows]


def test_format_1_parts_finish_and_merge_with_new_ones(small_catalogue):
    finished, interrupted = (unpack(f"format_1_part_{part}_of_3.sqlite") for part in (1, 2))
    assert "going on after" in succeed("run 2-5 --part 2/3 --db", interrupted).stderr
    succeed("run 2-5 --part 3/3 --db new.sqlite")
    succeed("merge new.sqlite", finished, interrupted)
    assert sql(finished, "PRAGMA user_version") == [(1,)]
    for table in ("diagrams", "census"):
        query = f"SELECT * FROM {table} WHERE n <= 5 ORDER BY 1, 2, 3, 4, 5"
        assert sql(DEFAULT_DB, query) == sql(small_catalogue, query)


def test_values_kept_by_format_1_are_used():
    db, water = unpack("format_1_values.sqlite"), Hamiltonian.read(DATA / "h2o_sto3g.fcidump")
    for hamiltonian in (water, water.with_frozen_core(1)):
        query = "SELECT n || ':' || number, value FROM diagram_values WHERE fingerprint = ?"
        kept = dict(sql(db, query, hamiltonian.fingerprint))
        assert evaluate(hamiltonian, db=db).diagrams == kept == pytest.approx(evaluate(hamiltonian).diagrams, abs=1e-11)


def test_a_format_2_catalogue_opens_whole_and_can_be_finished(small_catalogue):
    unpack_all("format_2")
    catalogue = Catalogue()
    assert catalogue.verify(deep=True) == []
    stores = [(order.store, order.finished) for order in catalogue.orders.values()]
    assert stores == [("labellings", True)] * 2 + [("parquet", True)] * 2 + [("parquet", False)]
    assert list(catalogue.query("SELECT count(*), max(tolerance) FROM tolerances")) == [(7, 1e-3)]
    ((value,),) = catalogue.query("SELECT sum(value) FROM diagram_values WHERE n = 4")
    assert value == pytest.approx(-0.006244167, rel=1e-3)
    succeed("run 6 --store parquet")
    query = "SELECT * FROM diagrams ORDER BY n, number"
    assert list(catalogue.query(query)) == sql(small_catalogue, query)


def test_parts_are_dealt_as_format_1_dealt_them():
    succeed("run 5 --part 2/3 --store census --db part.sqlite")
    assert sql("part.sqlite", "SELECT topologies, labellings FROM orders") == [(50, 276)]


def truncate(size):
    return lambda path: path.write_bytes(path.read_bytes()[:size])


def make_foreign(path):
    path.unlink()
    with closing(sqlite3.connect("live")) as connection:  # as if its program had crashed, with rows still in the log
        connection.executescript("PRAGMA journal_mode = WAL; CREATE TABLE orders (customer)")
        shutil.copy("live", path)
        shutil.copy("live-wal", f"{path}-wal")
    Path("live").unlink()


EVERY_COMMAND = [
    *("run 4", "status", "verify", "classify 4", "query 'SELECT 1'", "show 4:1", "export 4", "draw 4 -o x.svg"),
    *("browse", "codegen 2", "evaluate pairing --keep", "merge catalogue.sqlite --db whole.sqlite"),
]


@pytest.mark.parametrize(
    ("spoil", "name"),
    [
        (truncate(20 * 65536), "is truncated or damaged"),
        (truncate(-100), "is truncated or damaged"),
        (make_foreign, "some other program's SQLite file"),
        (lambda path: path.write_text("+ 4\n* 2\n" * 200), "it is not an SQLite file"),
        (lambda path: path.write_text("x"), "it is not an SQLite file"),
        (lambda path: sql(path, "PRAGMA user_version = 99"), "from a newer version"),
    ],
    ids=["half", "end", "foreign", "text", "one byte", "newer"],
)
@pytest.mark.parametrize("commands", [["run 4", "status"], pytest.param(EVERY_COMMAND, marks=pytest.mark.long)])
def test_a_wrong_file_is_named_and_left_untouched(db, spoil, name, commands):
    spoil(db)
    before = {file: Path(file).read_bytes() for file in files_here()}
    for command in commands:
        assert name in fail(command), command
    assert {file: Path(file).read_bytes() for file in files_here()} == before


def test_reading_creates_no_catalogue():
    for command in ("status", "verify", "classify 4", "query 'SELECT 1'", "browse"):
        assert "there is no catalogue catalogue.sqlite" in fail(command)
    assert files_here() == []
    assert "there is no folder" in fail("run 2 --db nowhere/x.sqlite")
    assert "it is a folder" in fail("run 2 --db .")


@pytest.mark.parametrize("name", ["a b?c#d%20é'.sqlite", "~/in home.db", "file:x", ":memory:"])
def test_any_path_will_do(name, tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    succeed("run 3 --part 1/1 --db", f"{name} part")
    succeed("merge", f"{name} part", "--db", name)
    assert succeed("query --format csv --db", name, "SELECT count(*) AS c FROM diagrams").stdout == "c\n3\n"
    made = [file for file in files_here() if file != ".cache"]  # an installed package keeps its kernels at home
    assert made == [Path(name).name, f"{Path(name).name} part"]


@given(st.lists(st.tuples(*[st.integers(0, 2**bits) for bits in (33, 54, 30)]), min_size=1, max_size=20))
def test_any_rows_survive_the_bulk_insert(rows):

    texts = [str(row[0]) for row in rows]
    with closing(apsw.Connection(":memory:")) as connection:
        connection.execute("CREATE TABLE t (n, number, a, b, c, text)")
        insert_blocks(connection, "t", 9, 100, list(pack_rows(list(np.array(rows).T), [np.array(texts, "S")])), 7)
        expected = [(9, 101 + place, a + 7, b, c, text) for place, ((a, b, c), text) in enumerate(zip(rows, texts))]
        assert connection.execute("SELECT * FROM t").fetchall() == expected
