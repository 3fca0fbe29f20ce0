"""Benchmarks of asking, exporting, classifying and drawing."""

import shutil
import sqlite3
import subprocess
import time
from contextlib import closing
from urllib.request import ProxyHandler, build_opener

from energies import yardstick_seconds
from hugenholtz import Catalogue
from measure import ORDER_8, PROGRAM, Bench, Cost, compare, report


def ask(bench: Bench) -> None:
    db = bench.order_8()
    report("`show 8:50000000`", f"{bench.median(f'show 8:50000000 --db {db}').seconds:.2f} s")

    with subprocess.Popen(
        [*PROGRAM, "browse", "--port", "0", "--db", db], stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True
    ) as server:
        try:
            address, seconds = server.stdout.readline().split()[0], []
            for page in ("", "order/8", "diagram/8:50000000"):
                started = time.perf_counter()
                build_opener(ProxyHandler({})).open(address + page).read()
                seconds.append(f"{time.perf_counter() - started:.2f} s")
        finally:
            server.terminate()
    report("`browse`: the front page, order 8's rows, a diagram", ", ".join(seconds))
    checks = [bench.hugenholtz(f"verify {flag} --db {db}").seconds for flag in ("", "--deep")]
    report("`verify` of order 8, and with `--deep`", "{:.0f} s and {:.0f} s".format(*checks))


def view(bench: Bench) -> None:
    """In Python's own SQLite."""
    db = shutil.copy(bench.order_8(), bench.folder / "view.sqlite")
    with closing(sqlite3.connect(db)) as connection:
        lines, ups = connection.execute("SELECT lines, ups FROM diagrams WHERE n = 8 AND number = 6e7").fetchone()
        for what, condition in (
            ("`count(*)` of order 8", "1"),
            ("a filter on `excitation_class`", "excitation_class = 3"),
            ("a filter on `ups`, for 100,000 topologies", f"topology <= 100000 AND ups = '{ups}'"),
        ):
            query = f"SELECT count(*) FROM diagrams WHERE n = 8 AND {condition}"
            report(what, f"{_timed(connection, query).seconds:.1f} s")

        look_ups = ["AND number = 50000000", "AND number BETWEEN 50000000 AND 50000100", "AND topology = 2000000"]
        look_ups += [f"AND lines = '{lines}' AND ups = '{ups}'", "ORDER BY number LIMIT 10"]
        slowest = []
        for statement in ("SELECT 1", "ANALYZE"):
            connection.execute(statement)
            costs = [_timed(connection, f"SELECT * FROM diagrams WHERE n = 8 {each}") for each in look_ups]
            slowest.append(f"{1000 * max(costs).seconds:.1f} ms")
        report("the slowest of five look-ups, before and after `ANALYZE`", " and ".join(slowest))
    db.unlink()


def _timed(connection: sqlite3.Connection, query: str) -> Cost:
    started = time.perf_counter()
    assert connection.execute(query).fetchall()
    return Cost(time.perf_counter() - started, 0)


def export(bench: Bench) -> None:
    db, output = bench.order_8(), bench.folder / "exported"
    for format in ("paper", "parquet"):
        tenth, whole = (
            bench.hugenholtz(f"export {chosen} --db {db} --format {format} -o {output}")
            for chosen in (f"8:1-{ORDER_8 // 10}", "8")
        )
        output.unlink()
        memory = f"{whole.megabytes:.0f} MB ({tenth.megabytes:.0f} MB for a tenth)"
        report(
            f"`export 8 --format {format}`",
            f"{ORDER_8 / whole.seconds / 1e6:.2f} million diagrams/s, {memory}",
        )
    if bench.has("adg"):
        theirs = bench.process([bench.baselines["adg"], "-o", "6", "-t", "MBPT", "-cd"])
        compare(
            "`export 6 --format adg` from nothing, against ADG",
            bench.median("export 6 --format adg -o adg"),
            theirs,
        )


def classify(bench: Bench) -> None:
    for n in (7, 8):
        run = bench.fresh_run(str(n))
        seconds = bench.hugenholtz(f"classify {n} --db scratch.sqlite").seconds
        report(f"`classify {n}`", f"{seconds:.1f} s: {seconds / run.seconds:.1f} times its run")
    question = ["query", "SELECT count(*) FROM diagram_structure WHERE n = 8 AND skeleton", "--db", "scratch.sqlite"]
    report("the skeletons of order 8, counted by `query`", f"{bench.process([*PROGRAM, *question]).seconds:.1f} s")
    with closing(sqlite3.connect(bench.folder / "scratch.sqlite")) as connection:
        by_topology = "SELECT sum(labellings) FROM topology_structure WHERE n = 8 AND skeleton"
        seconds = [_timed(connection, each).seconds for each in (question[1], by_topology)]
    report("the same in stock SQLite, and from `topology_structure`", "{:.1f} s and {:.1f} s".format(*seconds))


def structure(bench: Bench) -> None:
    yardstick = yardstick_seconds(bench)
    for condition in ("skeleton", "scaling=6"):
        seconds = bench.median(f"count 8 --where {condition}").seconds
        report(f"`count 8 --where {condition}`, with nothing stored", f"{seconds:.1f} s: {seconds / yardstick:.1f} T")
    diagram = Catalogue.in_memory().diagram("12:6022506668013000")
    report(
        "a diagram of order 12, from its digits", f"{bench.median(f'show {diagram.lines}/{diagram.ups}').seconds:.1f} s"
    )


def draw(bench: Bench) -> None:
    report("`draw 5 -o x.pdf`", f"{bench.median('draw 5 -o x.pdf').seconds:.1f} s")
    seconds = [bench.hugenholtz(f"draw 6:1-{count} -o x.pdf").seconds for count in (6825, 13650, 27300)]
    report("a quarter, a half and all of order 6 to PDF", ", ".join(f"{each:.1f} s" for each in seconds))
