"""File systems with no locks, read-only folders, old SQLite, and a batch system's memory."""

import os
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import pytest

from helpers import DEFAULT_DB, fail, files_here, need, obey_file_permissions, sql, succeed

REFUSING_LOCKS = """
#include <errno.h>
#include <sys/syscall.h>
long syscall(long, ...);
int fcntl(int file, int request, long argument) {
    if (request < 5 || request > 7) return syscall(SYS_fcntl, file, request, argument);
    errno = CAUSE;
    return -1;
}
int fcntl64(int file, int request, long argument) { return fcntl(file, request, argument); }
"""
COUNT = "query --format csv 'SELECT count(*) AS c FROM diagrams WHERE n = 4'"


@pytest.fixture(params=["ENOSYS", "ENOLCK"])
def without_locks(request, tmp_path_factory):
    need("gcc")
    library = tmp_path_factory.mktemp("locks") / "refuse.so"
    compiler = ["gcc", "-shared", "-fPIC", f"-DCAUSE={request.param}", "-xc", "-", "-o", library]
    subprocess.run(compiler, input=REFUSING_LOCKS, text=True, check=True)
    return {"env": os.environ | {"LD_PRELOAD": str(library)}}


@pytest.mark.long
def test_with_no_locks_a_catalogue_can_be_read_but_not_written(db, without_locks):
    assert succeed(COUNT, **without_locks).stdout == "c\n39\n"
    assert "no run is alive" in succeed("status", **without_locks).stdout
    for command in ("run 7", "run 4 --db new.sqlite", "evaluate pairing --keep"):
        assert "has no file locks" in fail(command, **without_locks)
    assert files_here() == [db.name]


@pytest.mark.parametrize("left", [[], ["-wal"], ["-wal", "-shm"]], ids=str)
def test_a_catalogue_left_with_a_log_opens_whole_in_a_read_only_folder(db, left):
    folder = Path("archive")
    folder.mkdir()
    sql(db, "PRAGMA journal_mode = WAL")
    with closing(sqlite3.connect(db)) as connection:
        with connection:
            connection.execute("DELETE FROM labellings WHERE n = 4 AND number = 39")  # only the log has this
        subprocess.run(["cp", db, *(f"{db}{ending}" for ending in left), folder], check=True)
    subprocess.run(["chmod", "-R", "a-w", folder], check=True)
    answer = succeed(COUNT, cwd=folder, preexec_fn=obey_file_permissions).stdout
    folder.chmod(0o755)
    assert answer == ("c\n38\n" if left else "c\n39\n")


def test_an_sqlite_that_cannot_serialise():
    Path("sitecustomize.py").write_text(
        "import functools, sqlite3\n"
        "class Old(sqlite3.Connection): serialize = deserialize = None\n"
        "sqlite3.connect = functools.partial(sqlite3.connect, factory=Old)\n"
    )
    options = {"env": os.environ | {"PYTHONPATH": "."}}
    succeed("run 4", **options)
    assert succeed("export 5 --where 'holes = 2'", **options).stdout.count("*") == 1


def test_a_batch_systems_memory_is_obeyed():
    def granting(**variables):
        return {"env": os.environ | {f"SLURM_{name}": str(value) for name, value in variables.items()}}

    assert "this job's limit is 105 MB" in fail("run 4", **granting(MEM_PER_NODE=100))
    assert "with 1 worker\n" in succeed("run 4", **granting(MEM_PER_CPU=250, CPUS_ON_NODE=2)).stderr
    assert "within 749 MB" in succeed("evaluate pairing", **granting(MEM_PER_NODE=1000)).stderr


def test_the_apis_job_leaves_the_standard_streams_alone():
    Path("sitecustomize.py").write_text("print('noise')")
    script = "import hugenholtz; print(hugenholtz.run(4).orders[4].labellings, input())"
    environment = os.environ | {"PYTHONPATH": ".", "NUMBA_DEBUG_CACHE": "1"}
    result = subprocess.run([sys.executable, "-c", script], input=b"mine", capture_output=True, env=environment)
    assert result.stdout.split() == [b"noise", b"noise", b"39", b"mine"]
    assert DEFAULT_DB.exists()
