"""kill -9 at seeded random moments. Afterwards the file is sound, and the same command ends as an unbroken one does."""

import os
import random
import shutil
import signal
import sys
import time
from contextlib import suppress
from pathlib import Path

import psutil
import pyarrow.parquet
import pytest

from helpers import (
    DEFAULT_DB,
    PATIENCE,
    files_here,
    group_members,
    queried_digest,
    rows_digest,
    sql,
    started,
    succeed,
    unpack,
    wait_until,
    workers_of,
)
from hugenholtz import Catalogue
from hugenholtz.catalogue.sqlite.connection import FORMAT_VERSION

pytestmark = pytest.mark.long

RUN = "run 5-6 --vertices 1,2 --workers 2 --shard-depth 5"
MERGE = "merge ../1.sqlite ../2.sqlite"
CLASSIFY = "classify 5-6"
PARQUET_RUN = "run 5-6 --vertices 1,2 --workers 2 --store parquet"
PARQUET_MERGE = "merge ../parquet-1.sqlite ../parquet-2.sqlite"


def file_appears(name):
    return lambda process: wait_until(lambda: Path(name).exists() or process.poll() is not None, pause=0.0002)


def log_says(words):
    return lambda process: next(line for line in process.stderr if words in line)


# The command; what marks the start of the phase; about how many seconds it lasts; and who is killed.
PHASES = {
    "creating": (RUN, file_appears("catalogue.sqlite-lock"), 0.03, ["parent", "group"]),
    "starting": (RUN, file_appears("catalogue.sqlite"), 0.5, ["parent", "group"]),
    "writing": (RUN, log_says("order 5 finished"), 0.6, ["parent", "group", "worker"]),
    "finishing": (RUN, log_says("order 6 finished"), 0.03, ["parent", "group"]),
    "merging": (MERGE, file_appears("catalogue.sqlite"), 0.6, ["parent", "group"]),
    "classifying": (CLASSIFY, file_appears("catalogue.sqlite-wal"), 0.6, ["parent", "group"]),
    "writing files": (PARQUET_RUN, log_says("order 5 finished"), 0.3, ["parent", "group", "worker"]),
    "linking files": (PARQUET_MERGE, file_appears("catalogue.sqlite-parquet"), 0.05, ["group"]),
}
TRIALS = [
    (phase, victim, seed)
    for phase, (*_, victims) in PHASES.items()
    for victim in victims
    for seed in range(8 if phase.startswith("writing") else 4)
]


@pytest.fixture(scope="module")
def unbroken(tmp_path_factory):
    """A folder with the two parts and an unclassified catalogue, and the rows that each command must end with."""
    folder = tmp_path_factory.mktemp("unbroken")
    for part in (1, 2):
        succeed(f"{RUN} --part {part}/2 --db {part}.sqlite", cwd=folder)
        succeed(f"{PARQUET_RUN} --part {part}/2 --db parquet-{part}.sqlite", cwd=folder)
    succeed(f"{RUN} --db plain.sqlite", cwd=folder)
    shutil.copy(folder / "plain.sqlite", folder / DEFAULT_DB)
    succeed(CLASSIFY, cwd=folder)
    plain = rows_digest(folder / "plain.sqlite")
    digests = {RUN: plain, MERGE: plain, CLASSIFY: rows_digest(folder / DEFAULT_DB)}
    return folder, digests | dict.fromkeys((PARQUET_RUN, PARQUET_MERGE), queried_digest(folder / "plain.sqlite"))


def kill(process, victim, generator):
    """Returns whether the victim was still there to be killed."""
    with suppress(psutil.NoSuchProcess, ProcessLookupError):
        if victim == "worker":
            if workers := workers_of(process):
                generator.choice(workers).kill()
                return True
        elif process.poll() is None:
            (os.killpg if victim == "group" else os.kill)(process.pid, signal.SIGKILL)
            return process.wait(PATIENCE) == -signal.SIGKILL
    return False


@pytest.mark.parametrize(("phase", "victim", "seed"), TRIALS)
def test_kill(unbroken, monkeypatch, phase, victim, seed):
    folder, digests = unbroken
    command, wait_for_phase, seconds, _ = PHASES[phase]
    generator = random.Random(f"{phase} {victim} {seed}")
    for attempt in range(20):  # on a fast machine the command may be over first; only a kill that lands counts
        here = folder / f"{phase}-{victim}-{seed}-{attempt}"
        here.mkdir()
        monkeypatch.chdir(here)
        if command == CLASSIFY:
            shutil.copy(folder / "plain.sqlite", DEFAULT_DB)
        with started(command) as process:
            wait_for_phase(process)
            time.sleep(generator.uniform(0, seconds / 2**attempt))
            landed = kill(process, victim, generator)
            assert process.wait(PATIENCE) == 0 or victim != "worker"
            wait_until(lambda: not group_members(process))
        if landed:
            break
    else:
        pytest.fail("no kill landed")

    if DEFAULT_DB.exists():
        shutil.copytree(".", f"../{here.name}-copy")  # checking recovers a file, which the command must do itself
        assert sql(f"../{here.name}-copy/{DEFAULT_DB}", "PRAGMA integrity_check") == [("ok",)]
        shutil.rmtree(f"../{here.name}-copy")
    for file in Path().glob("*-parquet/*/*/*"):  # no reader ever meets half a file
        assert pyarrow.parquet.ParquetFile(file).read().num_rows
    succeed(command)
    if command in (PARQUET_RUN, PARQUET_MERGE):
        assert sorted(os.listdir("catalogue.sqlite-parquet")) == ["diagrams", "topologies"]
        assert (Catalogue().verify(), queried_digest(DEFAULT_DB)) == ([], digests[command])
    else:
        assert (files_here(), rows_digest(DEFAULT_DB)) == ([DEFAULT_DB.name], digests[command])
    DEFAULT_DB.unlink()


@pytest.mark.parametrize("seed", range(4))
def test_kill_while_an_old_file_is_upgraded(small_catalogue, seed):
    unpack("format_1.sqlite", DEFAULT_DB)
    schema = "SELECT sql FROM sqlite_master ORDER BY name"
    before = sql(DEFAULT_DB, schema), [(1,)]
    upgrade = "from hugenholtz.catalogue.sqlite.migrate import Path, upgrade; upgrade(Path('catalogue.sqlite'))"
    with started("-c", upgrade, program=[sys.executable]) as process:
        file_appears("catalogue.sqlite-journal")(process)
        time.sleep(random.Random(seed).uniform(0, 0.02))
    whole = sql(small_catalogue, schema), [(FORMAT_VERSION,)]
    assert (sql(DEFAULT_DB, schema), sql(DEFAULT_DB, "PRAGMA user_version")) in (before, whole)
    with started("-c", upgrade, program=[sys.executable]) as process:
        assert process.wait() == 0
    assert (sql(DEFAULT_DB, schema), sql(DEFAULT_DB, "PRAGMA user_version")) == whole
