import csv
import json
import signal

import psutil
import pytest

from helpers import fail, files_here, started, succeed, wait_until
from hugenholtz import Catalogue, HugenholtzError

THIRD_ORDER = "SELECT number, ups, NULL AS nothing_, 'a\"b,\tc' AS odd FROM diagrams WHERE n = 3 ORDER BY number"


def test_digit_strings_stay_text_in_every_format(db):
    out = {
        name: succeed(f"query --format {name}", THIRD_ORDER).stdout for name in ("table", "csv", "tsv", "json", "jsonl")
    }
    first = {"number": 1, "ups": "020", "nothing_": None, "odd": 'a"b,\tc'}
    assert json.loads(out["json"])[0] == json.loads(out["jsonl"].splitlines()[0]) == first
    assert next(csv.reader(out["csv"].splitlines()[1:], quoting=csv.QUOTE_NONNUMERIC)) == [
        1,
        "020",
        "",
        first["odd"],
    ]
    assert out["tsv"].splitlines()[1] == '1\t020\t\ta"b,\\tc'
    assert out["table"].splitlines()[2].split()[:2] == ["1", "020"]
    assert json.loads(succeed("query --format json", "SELECT 1 WHERE 0").stdout) == []


@pytest.mark.parametrize(
    "statement",
    [
        "DELETE FROM labellings",
        "DROP VIEW diagrams",
        "WITH x AS (SELECT 1) UPDATE orders SET finished = 0",
        "INSERT INTO diagrams (n) VALUES (9)",
        "CREATE TEMP TABLE t (x)",
        "ATTACH 'other.sqlite' AS other",
        "VACUUM INTO 'other.sqlite'",
        "PRAGMA query_only = OFF",
        "PRAGMA journal_mode = WAL",
        "PRAGMA user_version = 2",
        "SELECT 1; DELETE FROM orders",
        "SELECT load_extension('x')",
    ],
)
def test_sql_can_only_read(db, statement):
    before = db.read_bytes()
    with Catalogue(db) as catalogue, pytest.raises(HugenholtzError):
        list(catalogue.query(statement))
    assert (db.read_bytes(), files_here()) == (before, [db.name])


def test_a_mistake_gets_sqlites_message_and_the_columns(db):
    for message in (fail("query", "SELECT hole FROM diagrams"), fail("show 4 --where", "hole = 2")):
        assert "no such column: hole" in message
        assert "holes, particles, symmetry" in message


def test_ctrl_c_stops_a_query_that_returns_nothing(db):
    endless = "WITH RECURSIVE r(x) AS (SELECT 1 UNION ALL SELECT x + 1 FROM r) SELECT count(*) FROM r"
    with started("query", endless) as process:
        wait_until(lambda: psutil.Process(process.pid).cpu_times().user > 1.5)
        process.send_signal(signal.SIGINT)
        assert (process.wait(60), process.stderr.read()) == (130, "interrupted\n")


@pytest.mark.parametrize("format", ["table", "json"])
def test_rows_are_streamed(db, format):
    endless = "WITH RECURSIVE r(x) AS (SELECT 1 UNION ALL SELECT x + 1 FROM r) SELECT x FROM r"
    with started(f"query --format {format}", endless) as process:
        assert any("5000" in line for line in process.stdout)


def test_numbers_and_text_compare_as_people_expect(db):
    query = "SELECT count(*) FROM diagrams WHERE n = '3' AND holes = '3' AND ups = 111"
    assert list(Catalogue(db).query(query)) == [(1,)]


@pytest.mark.parametrize(
    ("statement", "hint"),
    [
        ("SELECT * FROM diagrams WHERE n = 9", "lacks order 9"),
        ("select count(*) from topologies t where t.n in (4, 7)", "lacks order 7"),
        ("SELECT * FROM diagrams WHERE n = 3 AND ups = 020", "write '020'"),
        ("SELECT * FROM diagrams WHERE lines IN (222, 013310)", "write '013310'"),
        ("SELECT 'n = 9' FROM diagrams WHERE n = 3 AND 10 > holes AND ups = '020' -- ups = 020", None),
    ],
)
def test_sql_that_would_match_nothing_in_silence_gets_a_hint(db, caplog, statement, hint):
    Catalogue(db).query(statement)
    assert hint in caplog.text if hint else caplog.text == ""


def test_text_is_never_a_spreadsheets_formula(db):
    succeed("evaluate pairing --keep --orders 2 --name =1+1")
    query = "SELECT name, '-5', '@x' AS '+y', -1 FROM hamiltonians"
    assert succeed("query --format csv", query).stdout == """name,"'-5'","'+y","-1"\n"'=1+1","-5","'@x",-1\n"""
    assert succeed("query --format tsv", query).stdout.splitlines()[1] == "'=1+1\t-5\t'@x\t-1"
