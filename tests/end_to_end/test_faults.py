"""Workers that die, limits that bite, and other programs that get in the way."""

import os
import signal
import sqlite3
import subprocess
import time
from contextlib import ExitStack, closing, suppress
from pathlib import Path

import psutil
import pytest

from helpers import (
    DEFAULT_DB,
    PROGRAM,
    fail,
    files_here,
    group_members,
    limit,
    need,
    obey_file_permissions,
    rows_digest,
    sql,
    started,
    succeed,
    wait_for_rows,
    wait_until,
    workers_of,
)

pytestmark = pytest.mark.long


@pytest.fixture
def check_recovery(small_catalogue):
    def check():
        if DEFAULT_DB.exists():
            assert sql(DEFAULT_DB, "PRAGMA integrity_check") == [("ok",)]
        succeed("run 2-6")
        succeed("classify 2-6")
        assert rows_digest(DEFAULT_DB) == rows_digest(small_catalogue)
        assert files_here() == [DEFAULT_DB.name]

    return check


def test_a_shard_that_always_fails_is_named():
    with started("run 9 --store census --workers 1 --shard-depth 1") as process:
        while process.poll() is None:
            for worker in workers_of(process):
                with suppress(psutil.NoSuchProcess):
                    worker.kill()
        log = process.stderr.read()
    assert process.returncode == 1
    assert "error: shard 0 of order 9 failed 3 times: worker-3 was killed by SIGKILL" in log
    assert log.count("shard 0 of order 9") == 3


@pytest.mark.parametrize("method", ["fork", "spawn", "forkserver"])
@pytest.mark.parametrize("number", [signal.SIGKILL, signal.SIGINT])
def test_no_busy_worker_outlives_its_parent(method, number):
    with started(f"run 11 --store census --workers 3 --shard-depth 1 --start-method {method}") as process:
        wait_until(lambda: sum(worker.cpu_times().user > 1.5 for worker in workers_of(process)) == 3, pause=0.1)
        (os.killpg if number == signal.SIGINT else os.kill)(process.pid, number)  # each shard would take days
        wait_until(lambda: not group_members(process))
        assert "Traceback" not in process.stderr.read()


@pytest.mark.parametrize("seconds", [0.3, 1, 2])
def test_ctrl_c_while_the_kernel_compiles(tmp_path_factory, seconds):
    with started(
        "run 9 --store census", env=os.environ | {"NUMBA_CACHE_DIR": str(tmp_path_factory.mktemp("cache"))}
    ) as process:
        next(line for line in process.stderr if "compiling" in line)
        time.sleep(seconds)
        os.killpg(process.pid, signal.SIGINT)
        assert process.wait() == 130
        assert "Traceback" not in process.stderr.read()


@pytest.mark.parametrize("size", [10**5, 15 * 10**5, 3 * 10**6])
@pytest.mark.parametrize("network", ["false", "true"])
def test_a_file_size_limit(check_recovery, size, network):
    succeed("count 2")  # lets Python write its own caches first
    size = size if network == "false" else min(size, 2 * 10**6)
    message = fail(f"run 2-6 --network-file-system {network}", preexec_fn=limit("FSIZE", size))
    assert "File too large" in message or "file-size limit" in message
    check_recovery()


def test_a_disk_that_fills_up_during_the_run(check_recovery):
    need("unshare")
    program = " ".join(PROGRAM)
    script = f"""
        mount -t tmpfs -o size=40m none disk
        {program} run 8 --db disk/large.sqlite
        {program} run 2-6 --shard-depth 15 --db disk/catalogue.sqlite &
        until [ -e disk/catalogue.sqlite-wal ]; do sleep 0.01; done
        cat /dev/zero > disk/filler
        wait $!
        echo "status $?"
        cp disk/catalogue* .
    """
    Path("disk").mkdir()
    result = subprocess.run(
        ["unshare", "--map-root-user", "--mount", "sh", "-c", script], capture_output=True, text=True
    )
    Path("disk").rmdir()
    assert result.stdout == "status 1\n", result.stderr
    assert "error: this needs about 2.3 GB of disk" in result.stderr
    assert "error: the disk that holds disk/catalogue.sqlite is full" in result.stderr
    check_recovery()


def test_a_disk_that_fills_up_under_the_parquet_store():
    need("unshare")
    run = f"{' '.join(PROGRAM)} run 7 --vertices 1,2 --store parquet --workers 1 --db disk/catalogue.sqlite"
    script = f"""
        mount -t tmpfs -o size=60m none disk
        {run} &
        until [ -e disk/catalogue.sqlite-parquet/topologies ]; do sleep 0.01; done
        cat /dev/zero > disk/filler
        wait $!
        echo "status $?"
        rm disk/filler
        {run} --workers 3 && cp -r disk/catalogue* .
    """
    Path("disk").mkdir()
    result = subprocess.run(
        ["unshare", "--map-root-user", "--mount", "sh", "-c", script], capture_output=True, text=True
    )
    assert result.stdout == "status 1\n", result.stderr
    assert "No space left" in result.stderr or "is full" in result.stderr
    assert "is sound" in succeed("verify").stdout
    assert succeed("query --format csv 'SELECT count(DISTINCT number) AS c FROM diagrams'").stdout == "c\n7538040\n"


@pytest.mark.parametrize(("which", "megabytes", "workers"), [("AS", 700, 16), ("DATA", 300, 2)])
def test_a_memory_limit_that_is_just_enough(check_recovery, which, megabytes, workers):
    succeed(f"run 2-6 --shard-depth 9 --workers {workers}", preexec_fn=limit(which, megabytes * 10**6))
    check_recovery()


@pytest.mark.parametrize(("which", "megabytes"), [("AS", 250), ("AS", 599), ("DATA", 120)])
def test_a_memory_limit_that_is_too_low(check_recovery, which, megabytes):
    message = fail("run 2-6", preexec_fn=limit(which, megabytes * 10**6))
    assert f"but RLIMIT_{which} is {megabytes} MB" in message
    assert files_here() == []
    check_recovery()


def test_a_read_only_folder(tmp_path, check_recovery):
    tmp_path.chmod(0o555)
    assert "read-only" in fail("run 2-6", preexec_fn=obey_file_permissions)
    tmp_path.chmod(0o755)
    assert files_here() == []
    check_recovery()


def test_a_reader_that_holds_a_transaction_for_a_whole_run(check_recovery):
    with started("run 2-6 --shard-depth 9") as process:
        wait_for_rows(process)
        with closing(sqlite3.connect(DEFAULT_DB)) as reader:
            reader.execute("BEGIN")
            seen = reader.execute("SELECT count(*) FROM diagrams").fetchall()
            assert process.wait() == 0
            assert reader.execute("SELECT count(*) FROM diagrams").fetchall() == seen
        assert "Before you copy the catalogue" in process.stderr.read()
    check_recovery()
    assert sql(DEFAULT_DB, "PRAGMA journal_mode") == [("delete",)]


def test_a_reader_that_was_there_first(check_recovery):
    succeed("run 2")
    with closing(sqlite3.connect(DEFAULT_DB)) as reader:
        reader.execute("BEGIN")
        reader.execute("SELECT * FROM diagrams").fetchall()
        assert "locked by another program" in fail("run 2-6")
    check_recovery()


@pytest.mark.parametrize("trial", range(4))
def test_runs_started_at_the_same_instant(check_recovery, trial):
    with ExitStack() as stack:
        runs = [stack.enter_context(started("run 2-6 --shard-depth 8")) for _ in range(2 + trial % 2)]
        outcomes = [(run.wait(), run.stderr.read()) for run in runs]
    assert sum("order 6 finished" in log for _, log in outcomes) == 1
    assert all(status == 0 or "another run is writing" in log for status, log in outcomes)
    check_recovery()


def test_a_log_file_that_cannot_be_written_does_not_stop_the_run():
    log = succeed("run 4 --log-file /dev/full").stderr
    assert (log.count("cannot be written"), "order 4 finished" in log, "Traceback" in log) == (1, True, False)


def test_a_lock_file_left_by_a_dead_run_goes_away(db):
    Path(f"{db}-lock").touch()
    assert "no run is alive" in succeed("status").stdout
    succeed("run 4")
    assert files_here() == [db.name]
