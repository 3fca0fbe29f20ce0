"""Running the real program, and looking at what it leaves behind."""

import ctypes
import gzip
import hashlib
import importlib.util
import io
import json
import os
import resource
import runpy
import shlex
import shutil
import signal
import sqlite3
import subprocess
import sys
import tarfile
import time
from contextlib import closing, contextmanager, suppress
from pathlib import Path

import psutil
import pytest

import warm
from hugenholtz import Catalogue

ROOT = Path(__file__).parent.parent
DATA = ROOT / "tests" / "data"
KNOWN_ORDERS = json.loads((DATA / "known_orders.json").read_text())
PROGRAM = [sys.executable, "-m", "hugenholtz"]
DEFAULT_DB = Path("catalogue.sqlite")
PATIENCE = int(os.environ.get("HUGENHOLTZ_TEST_PATIENCE", "900"))  # seconds after which something counts as hanging


def call(command, *more, text=True, **options):
    """A command with its own environment, streams or limits starts afresh. So does every one in a long trial."""
    arguments = [*PROGRAM, *shlex.split(command), *map(str, more)]
    if options.keys() <= {"cwd", "input"} and not os.environ.get("HUGENHOLTZ_TEST_AFRESH"):
        typed = options.get("input", b"")
        typed = typed.encode() if isinstance(typed, str) else typed
        status, *printed = warm.run(arguments[len(PROGRAM) :], typed, options.get("cwd", "."), PATIENCE)
        if text:
            printed = [io.TextIOWrapper(io.BytesIO(each)).read() for each in printed]
        return subprocess.CompletedProcess(arguments, status, *printed)
    if "input" not in options:
        options.setdefault("stdin", subprocess.DEVNULL)
    return subprocess.run(arguments, capture_output=True, text=text, timeout=PATIENCE, **options)


def succeed(command, *more, **options):
    result = call(command, *more, **options)
    assert result.returncode == 0, result.stderr
    return result


def fail(command, *more, status=1, **options):
    """The message of a command that must fail in good form."""
    result = call(command, *more, **options)
    assert result.returncode == status, result.stderr
    assert "Traceback" not in result.stderr
    message = result.stderr[result.stderr.index("error: ") :]
    assert len(message.splitlines()) <= 2
    return message


@contextmanager
def started(command, *more, program=PROGRAM, **options):
    """A command running in a process group of its own, which is gone afterwards."""
    options = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | options
    arguments = [*program, *shlex.split(command), *map(str, more)]
    with subprocess.Popen(arguments, text=True, start_new_session=True, **options) as process:
        try:
            yield process
        finally:
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)


def group_members(process):
    members = []
    for other in psutil.process_iter():
        with suppress(ProcessLookupError, psutil.Error):
            if os.getpgid(other.pid) == process.pid and other.status() != psutil.STATUS_ZOMBIE:
                members.append(other)
    return members


def workers_of(process):
    return [member for member in group_members(process) if member.pid != process.pid]


def wait_until(condition, pause=0.005):
    deadline = time.monotonic() + PATIENCE
    while not (result := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(pause)
    return result


def wait_for_rows(process, db=DEFAULT_DB, query="SELECT total(labellings) FROM shards"):
    """Wait until a running command has committed something."""

    def has_rows():
        assert process.poll() is None, process.stderr.read()
        return Path(db).exists() and sql(db, query)[0][0]

    wait_until(has_rows)


def sql(db, query, *parameters):
    with closing(sqlite3.connect(db, timeout=PATIENCE)) as connection, connection:
        return connection.execute(query, parameters).fetchall()


def rows_digest(db):
    """Everything in a catalogue except the ledger, which depends on the shards."""
    digest = hashlib.sha256()
    for (table,) in sql(db, "SELECT name FROM sqlite_master WHERE type = 'table' AND name != 'shards' ORDER BY 1"):
        digest.update(repr((table, sql(db, f"SELECT * FROM {table}"))).encode())
    return digest.hexdigest()


def queried_digest(db):
    """The diagrams, topologies and census as a query sees them, in either store."""
    digest = hashlib.sha256()
    with Catalogue(db) as catalogue:
        for table in ("labellings", "topologies", "census"):
            digest.update(repr(list(catalogue.query(f"SELECT * FROM {table} ORDER BY 1, 2, 3, 4, 5"))).encode())
    return digest.hexdigest()


def unpack(name, target=None):
    """Put a gzipped fixture into the current folder."""
    path = Path(target or name)
    path.write_bytes(gzip.decompress((DATA / f"{name}.gz").read_bytes()))
    return path


def unpack_all(name):
    """Put the files of an archived fixture into the current folder."""
    with tarfile.open(DATA / f"{name}.tar.gz") as archive:
        archive.extractall(filter="data")


def known(n, vertices="2", cap=None):
    return next(each for each in KNOWN_ORDERS if (each["n"], each["vertices"], each["cap"]) == (n, vertices, cap))


def family_flags(order):
    return f"--vertices {order['vertices']}" + (f" --max-excitation {order['cap']}" if order["cap"] else "")


def write_made_up_force(name, emax):
    """The benchmarks' force, which pairs nucleons. It is for hw 16, and the `name` ends in .me2j.gz or .snt."""
    writers = runpy.run_path(ROOT / "benchmarks" / "forces.py")
    writers["write_snt" if name.endswith(".snt") else "write_me2j"](Path(name), emax)


def files_here():
    return sorted(os.listdir())


def need(*names):
    """Skip without a program or a module, except in CI, which must have them all."""
    for name in names:
        if not (shutil.which(name) or importlib.util.find_spec(name)):
            (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{name} is not installed")


def obey_file_permissions():
    """For `preexec_fn`: root gives up its right to write anywhere."""
    drop_from_bounding_set, override_permissions = 24, 1
    if os.geteuid() == 0:
        assert ctypes.CDLL(None).prctl(drop_from_bounding_set, override_permissions, 0, 0, 0) == 0


def limit(which, value):
    """For `preexec_fn`."""

    return lambda: resource.setrlimit(getattr(resource, f"RLIMIT_{which}"), (value, value))
