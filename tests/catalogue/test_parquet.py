"""The Parquet store, against the rows of the SQLite one."""

import os
import shutil
import signal
import time
from pathlib import Path

import duckdb
import numpy as np
import psutil
import pyarrow.compute
import pyarrow.parquet
import pytest

from helpers import (
    DEFAULT_DB,
    call,
    fail,
    files_here,
    known,
    limit,
    need,
    sql,
    started,
    succeed,
    wait_for_rows,
    wait_until,
)
from hugenholtz import Catalogue, HugenholtzError
from hugenholtz.catalogue.parquet.files import footer_crc, whole_crc

FOLDER = Path("catalogue.sqlite-parquet")
TABLES = ("diagrams", "topologies", "labellings", "census", "classes", "diagram_classes")


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    """Orders 2 and 3 in SQLite, 4 in both stores, and 5 and 6 in Parquet files."""
    folder = tmp_path_factory.mktemp("parquet")
    for command in ("run 2-4", "run 4-6 --store parquet", "classify 2-6"):
        succeed(command, cwd=folder)
    return folder


@pytest.fixture
def catalogue(made):
    shutil.copytree(made, ".", dirs_exist_ok=True)
    return Catalogue()


def files_of(n, kind="diagrams"):
    return sorted((FOLDER / kind / f"n={n}").glob("*.parquet"))


def check_has_the_rows_of(catalogue, expected, tables=TABLES, condition="n <= 6"):
    for table in tables:
        query = f"SELECT * FROM {table} WHERE {condition}"
        assert sorted(catalogue.query(query)) == sorted(sql(expected, query)), table


def test_sql_sees_the_same_tables_wherever_the_catalogue_and_its_folder_are_moved(catalogue, small_catalogue):
    assert sql(DEFAULT_DB, "SELECT DISTINCT n FROM labellings") == [(2,), (3,), (4,)]
    assert (len(files_of(6)), files_here()) == (2, [DEFAULT_DB.name, FOLDER.name])
    elsewhere = Path("it's [a] fol\\der?*\udcff")
    elsewhere.mkdir()
    for name in (DEFAULT_DB, FOLDER):
        shutil.move(name, elsewhere)
    check_has_the_rows_of(Catalogue(elsewhere / DEFAULT_DB), small_catalogue)
    assert Catalogue(elsewhere / DEFAULT_DB).verify(deep=True) == []


@pytest.mark.parametrize("where", [None, "holes = 5 AND number / 2 % 3 = 0", "ups LIKE '%202'"])
def test_a_choice_is_the_same(catalogue, small_catalogue, where):
    for options in ({}, {"sample": 7, "seed": 1}):
        ours = catalogue.select("4-5 6:19000-21000", where, **options)
        theirs = Catalogue(small_catalogue).select("4-5 6:19000-21000", where, **options)
        assert len(ours) == len(theirs)
        np.testing.assert_equal(ours.arrays(), theirs.arrays())


def test_the_commands(catalogue, small_catalogue):
    for command in ("show 6:20000", "export 5 --format csv", "query --format json 'SELECT avg(n), 1.5 FROM orders'"):
        assert succeed(command).stdout == succeed(command, "--db", small_catalogue).stdout
    assert "parquet" in succeed("status").stdout
    assert "order 6 is already finished" in (log := succeed("run 6").stderr)
    assert "other SQLite clients do not see" in log
    assert "own folder" in fail("export 3 -o", files_of(6)[0], status=2)


def test_other_programs_read_the_folder(catalogue, small_catalogue):
    need("polars", "pandas")
    import pandas
    import polars

    names, pattern = ["n", "number", "lines", "holes", "symmetry"], f"{FOLDER}/diagrams/*/*.parquet"
    expected = sql(small_catalogue, f"SELECT {', '.join(names)} FROM diagrams WHERE n >= 4 ORDER BY 1, 2")
    assert duckdb.sql(f"SELECT {', '.join(names)} FROM '{pattern}' ORDER BY 1, 2").fetchall() == expected
    assert polars.read_parquet(FOLDER / "diagrams")[names].rows() == expected
    assert list(pandas.read_parquet(FOLDER / "diagrams")[names].itertuples(False, None)) == expected


@pytest.mark.parametrize(
    "statement",
    [
        "DROP VIEW diagrams",
        f"COPY (SELECT 1) TO '{FOLDER}/x.csv'",
        f"EXPLAIN ANALYZE COPY (SELECT 1) TO '{FOLDER}/x.csv'",
        f"WITH c AS (COPY (SELECT 1) TO '{FOLDER}/diagrams/n=6/x.csv') SELECT * FROM c, diagrams",
        f"FROM diagrams, query('WITH c AS (COPY (SELECT 1) TO ''{FOLDER}/diagrams/n=6/x.csv'') FROM c')",
        f"FROM diagrams, enable_logging(storage = 'file', storage_path = '{FOLDER}/diagrams/n=6/x.csv')",
        "SELECT 1; SET enable_external_access = true",
        "ATTACH 'other.duckdb'",
        "SELECT * FROM read_blob('catalogue.sqlite')",
        "SELECT * FROM sqlite_scan('catalogue.sqlite', 'orders')",
        "SELECT hole FROM diagrams",
    ],
)
def test_sql_can_only_read_this_catalogue(catalogue, statement):
    before = sorted(Path().rglob("*"))
    with pytest.raises(HugenholtzError):
        list(catalogue.query(statement))
    assert sorted(Path().rglob("*")) == before


def test_a_query_keeps_to_its_settings(catalogue):
    names = "memory_limit", "autoinstall_known_extensions", "autoload_known_extensions", "enable_external_access"
    query = f"SELECT {', '.join(['current_setting(?)'] * 4)}"
    assert list(Catalogue(max_memory="64MiB").query(query, names)) == [("64.0 MiB", False, False, False)]


@pytest.mark.long
def test_ctrl_c_stops_a_query(catalogue):
    endless = "SELECT sum(hash(a.number, b.number, c.number)) FROM diagrams a, diagrams b, diagrams c"
    with started("query", endless) as process:
        wait_until(lambda: psutil.Process(process.pid).cpu_times().user > 2.5)
        process.send_signal(signal.SIGINT)
        assert (process.wait(60), process.stderr.read().splitlines()[-1]) == (130, "interrupted")


def flip_a_byte(path):
    content = bytearray(path.read_bytes())
    content[len(content) // 2] ^= 1
    path.write_bytes(content)


@pytest.mark.parametrize(
    ("spoil", "finding"),
    [
        (lambda: files_of(6)[1].unlink(), "is missing"),
        (lambda: files_of(6, "topologies")[0].write_bytes(b"PAR1"), "is cut short"),
        (lambda: shutil.copy(*files_of(6)), "is not the file that was written"),
        (lambda: shutil.copy(files_of(6)[0], files_of(6)[0].with_stem("copy")), "not in the catalogue's ledger"),
        (lambda: shutil.rmtree(FOLDER), "is missing"),
    ],
    ids=["missing", "cut", "foreign", "extra", "no folder"],
)
def test_a_spoilt_file_is_never_read_and_is_made_again(catalogue, small_catalogue, spoil, finding):
    spoil()
    assert finding in " ".join(catalogue.verify())
    for read in (lambda: catalogue.query("SELECT count(*) FROM diagrams"), lambda: catalogue.select(6).arrays()):
        with pytest.raises(HugenholtzError, match=finding):
            read()
    succeed("run 4-6")
    assert catalogue.verify() == []
    check_has_the_rows_of(catalogue, small_catalogue, ("diagrams", "census"), "n = 6")


def test_a_changed_byte_and_a_strangers_file(catalogue):
    flip_a_byte(files_of(6)[0])
    files_of(6)[0].with_stem("mine").write_text("precious")
    assert call("verify").stdout.count(".parquet is not") == 2
    assert "move it away" in fail("run 6")
    assert files_of(6)[-1].read_text() == "precious"


@pytest.mark.parametrize("seed", range(5))
def test_no_flipped_bit_changes_an_answer(catalogue, seed):
    generator, path = np.random.default_rng(seed), files_of(6)[0]
    content = bytearray(path.read_bytes())
    content[generator.integers(len(content))] ^= 1 << generator.integers(8)
    path.write_bytes(content)
    for read in (lambda: catalogue.query("SELECT sum(holes) FROM diagrams"), lambda: catalogue.diagram("6:1")):
        with pytest.raises(HugenholtzError, match="not the file that was written"):
            read()
    for elsewhere in ("n = 5", "n = 6 AND number = 27300"):  # these read other files
        assert list(catalogue.query(f"SELECT count(*) > 0 FROM diagrams WHERE {elsewhere}")) == [(1,)]


@pytest.mark.long
def test_a_check_is_remembered_only_until_the_file_changes(catalogue, tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    time.sleep(2.1)  # younger files are not remembered
    assert "damaged" not in succeed("status").stdout
    (memory,) = Path("cache").rglob("checked/*")
    assert len(memory.read_text().splitlines()) == len(list(FOLDER.rglob("*.parquet")))
    path, before = files_of(6)[0], files_of(6)[0].stat()
    flip_a_byte(path)
    os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))
    result = call("status")
    assert (result.returncode, result.stdout.split()[-1]) == (1, "damaged")


def test_links_and_hidden_files_do_no_harm(catalogue, small_catalogue):
    (FOLDER / "diagrams/n=5").rename("another disk")
    (FOLDER / "diagrams/n=5").symlink_to(Path("another disk").absolute())
    (FOLDER / "diagrams/n=6/._x.parquet").write_text("as macOS leaves it")
    check_has_the_rows_of(catalogue, small_catalogue, ["diagrams"])
    assert catalogue.verify() == []


def test_a_path_that_is_not_utf_8():
    succeed("run 4 --store parquet --db", "caf\udce9", errors="replace")
    chosen = Catalogue("caf\udce9").select(4, "holes = 4").arrays()
    assert len(chosen["n"]) == known(4)["diagrams_by"]["holes"]["4"]


def test_no_run_deletes_another_catalogues_files(catalogue):
    before = {path: path.read_bytes() for path in FOLDER.rglob("*.parquet")}
    DEFAULT_DB.rename("renamed.sqlite")
    assert "rename the folder to match" in fail(f"run 6 --store parquet --part 1/64 --db {DEFAULT_DB}")
    assert {path: path.read_bytes() for path in FOLDER.rglob("*.parquet")} == before
    assert not DEFAULT_DB.exists()


def test_a_copy_of_a_file_is_set_aside_and_not_deleted(catalogue):
    shutil.copy(files_of(6)[0], files_of(6)[0].with_stem("copy"))
    assert ".set-aside" in succeed("run 6").stderr
    assert len(list(FOLDER.rglob("copy.parquet"))) == 1


@pytest.mark.long
def test_merge_checks_its_parts_and_mends_the_catalogue(small_catalogue):
    for part in (1, 2):
        succeed(f"run 6 --store parquet --part {part}/2")
    parts = sorted(Path().glob("*.sqlite"))
    succeed("merge", *parts)
    shutil.rmtree(FOLDER)
    assert "is missing" in fail("status")
    succeed("merge", *parts)

    flip_a_byte(files_of(6)[0])  # and so the part's, to which it is linked
    assert f"{parts[0]} is damaged" in fail("merge", *parts)
    succeed("run 6 --store parquet --part 1/2")
    assert "taking it from its part again" in succeed("merge", *parts).stderr
    check_has_the_rows_of(Catalogue(), small_catalogue, ["diagrams"], "n = 6")


@pytest.mark.long
def test_a_query_during_a_change_of_store_sees_one_moment_and_every_whole_table():
    succeed("run 7 --store topologies")
    query = (
        "SELECT labellings - (SELECT count(*) FROM diagrams), (SELECT count(*) FROM topologies), finished FROM orders"
    )
    seen = []
    with started("run 7 --store parquet --workers 1") as process:
        wait_for_rows(process, query="SELECT count(*) FROM files")
        process.send_signal(signal.SIGSTOP)
        seen += Catalogue().query(query)
        process.send_signal(signal.SIGCONT)
        while process.poll() is None:
            seen += Catalogue().query(query)
    assert (seen[0][2], {row[:2] for row in seen}) == (0, {(0, 90_075)})


@pytest.mark.parametrize(
    ("command", "status", "advice"),
    [
        ("export 12 -o x.csv", 2, "name a range"),
        ("export 12 --sample 1000000", 2, "at most 100,000"),
        ("run 12 --store parquet", 1, "Store less with --store census"),
    ],
)
def test_what_could_never_end_is_refused_with_advice_that_helps(command, status, advice):
    assert advice in fail(command, status=status)


def test_ulimit_lowers_the_memory_of_a_query(catalogue):
    query = "SELECT current_setting('memory_limit')"
    printed = succeed("query --max-memory 9GB", query, preexec_fn=limit("AS", 3 * 10**9)).stdout
    assert float(printed.split()[-2]) < 2.5


@pytest.mark.parametrize("column", ["number", "topology", "packed_ups", "holes", "max_excitation"])
def test_deep_sees_wrong_rows_whose_checksums_are_right(catalogue, column):
    (path,) = files_of(5)
    table = pyarrow.parquet.ParquetFile(path).read()
    changed = pyarrow.compute.add(table[column], 1)
    pyarrow.parquet.write_table(table.set_column(table.column_names.index(column), column, changed), path)
    update = "UPDATE files SET bytes = ?, footer_crc = ?, crc = ? WHERE n = 5 AND kind = 'diagrams'"
    sql(DEFAULT_DB, update, path.stat().st_size, footer_crc(path), whole_crc(path))
    assert (catalogue.verify(), len(catalogue.verify(deep=True))) == ([], 1)


@pytest.mark.long
def test_parts_have_their_final_numbers_and_merge_by_links(small_catalogue):
    for part in (1, 2, 3):
        succeed(f"run 2-6 --store parquet --part {part}/3 --workers {part}")
    parts = sorted(Path().glob("*.sqlite"))
    assert Catalogue(parts[1]).verify(deep=True) == []
    succeed("merge", *reversed(parts))
    assert {file.stat().st_nlink for file in files_of(6)} == {2}
    for part in parts:
        shutil.rmtree(f"{part}-parquet")
    check_has_the_rows_of(Catalogue(), small_catalogue, TABLES[:4])
    assert "is missing" in fail("merge --db again.sqlite", *parts)


@pytest.mark.long
def test_a_file_size_limit_and_then_other_workers():
    succeed("run 2 --store parquet")
    assert "File too large" in fail("run 8 --store parquet", preexec_fn=limit("FSIZE", 2 * 10**6))
    with started("run 8 --store parquet --workers 8") as process:
        wait_for_rows(process, query="SELECT count(*) FROM files WHERE n = 8")
    assert "was begun with --store parquet" in fail("run 8")
    assert Catalogue().verify() == []
    ((stored, walked),) = Catalogue().query("SELECT count(*), (SELECT sum(labellings) FROM orders) FROM diagrams")
    assert stored == walked > 1


@pytest.mark.long
def test_order_8_has_its_known_diagrams():
    succeed("run 8 --store parquet")
    for column, expected in known(8)["diagrams_by"].items():
        for rows in ("count(*) FROM diagrams", "sum(diagrams) FROM census"):
            assert dict(Catalogue().query(f"SELECT CAST({column} AS TEXT), {rows} GROUP BY 1")) == expected
    assert list(Catalogue().query("SELECT sum(conjugate_weight), max(number) FROM diagrams")) == [(73_564_470,) * 2]
