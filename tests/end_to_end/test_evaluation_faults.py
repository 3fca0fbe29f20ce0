"""An evaluation that is killed, or whose disk fills, ends as an unbroken one does when it is repeated."""

import json
import os
import random
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

from helpers import (
    DATA,
    DEFAULT_DB,
    PROGRAM,
    fail,
    group_members,
    limit,
    need,
    sql,
    started,
    succeed,
    wait_for_rows,
    wait_until,
    workers_of,
)

pytestmark = pytest.mark.long

HE2 = DATA / "he2_631g.fcidump"
ENERGY, SIXTH_ORDER = f"evaluate {HE2} --orders 6 --json", -0.000075179547
VALUES = "SELECT count(*) FROM evaluations WHERE n > 3"


def check_goes_on(db=DEFAULT_DB):
    succeed("verify --deep --db", db)
    assert json.loads(succeed(f"{ENERGY} --workers 3 --db", db).stdout)["orders"]["6"] == pytest.approx(SIXTH_ORDER)
    assert sql(db, "SELECT done, share FROM sums") == [(27_300, 27_300)]


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("victim", ["parent", "group"])
def test_a_killed_evaluation_goes_on(victim, seed):
    with started(f"{ENERGY} --keep --workers 2") as process:
        wait_for_rows(process, query=VALUES)
        time.sleep(random.Random(seed).uniform(0, 1))
        (os.kill if victim == "parent" else os.killpg)(process.pid, signal.SIGKILL)
        process.wait()
        wait_until(lambda: not group_members(process))
    (evaluation,) = json.loads(succeed("status --json").stdout)["evaluations"]
    assert 0 < evaluation["done"] == sql(DEFAULT_DB, VALUES)[0][0] < evaluation["diagrams"]
    check_goes_on()


def test_a_killed_worker_is_replaced():
    with started(f"{ENERGY} --keep --workers 2") as process:
        wait_for_rows(process, query=VALUES)
        workers_of(process)[0].kill()
        printed, log = process.communicate()
    assert "trying again" in log
    assert json.loads(printed)["orders"]["6"] == pytest.approx(SIXTH_ORDER)


def test_a_killed_part_of_an_operator_is_named_and_goes_on():
    command = f"evaluate {DATA / 'lih.fcidump'} --operator {DATA / 'lih.dipole.fcidump'} --orders 6 --json"
    command += " --where 'number <= 10000'"
    succeed(f"{command} --part 1/2 --db 1.db")
    with started(f"{command} --part 2/2 --db 2.db --workers 1") as process:
        wait_for_rows(process, "2.db", "SELECT count(*) FROM evaluations WHERE n = 6")
    assert (
        "not merged: order 6 of lih.dipole.fcidump for lih.fcidump: unfinished in 2.db"
        in succeed("merge 1.db 2.db -q").stderr
    )
    succeed(f"{command} --part 2/2 --db 2.db --workers 2")
    succeed("merge 1.db 2.db")
    merged = succeed(f"{command} --keep")
    assert "nothing is left to compute" in merged.stderr
    assert json.loads(merged.stdout)["orders"] == pytest.approx(json.loads(succeed(command).stdout)["orders"])


def test_a_file_size_limit():
    succeed("evaluate", HE2)  # lets Python and Numba write their caches first
    assert "file-size limit" in fail(f"{ENERGY} --keep", preexec_fn=limit("FSIZE", 1_600_000))
    check_goes_on()


def test_a_disk_that_fills_up():
    need("unshare")
    Path("disk").mkdir()
    script = f"mount -t tmpfs -o size=1800k none disk; {' '.join(PROGRAM)} {ENERGY} --db disk/db; cp disk/db* ."
    result = subprocess.run(
        ["unshare", "--map-root-user", "--mount", "sh", "-c", script], capture_output=True, text=True
    )
    assert "is full" in result.stderr and "Traceback" not in result.stderr
    check_goes_on("db")


def test_a_script_with_no_guard_gets_workers_that_end_with_it():
    Path("script.py").write_text(
        f"import hugenholtz\nprint(hugenholtz.evaluate({str(HE2)!r}, 6, workers=2, db='db').orders[6])"
    )
    with started("script.py", program=[sys.executable]) as process:
        wait_for_rows(process, "db", VALUES)
        assert len(group_members(process)) == 3
        process.kill()
        process.wait()
        wait_until(lambda: not group_members(process))
    with started("script.py", program=[sys.executable]) as process:
        assert float(process.communicate()[0]) == pytest.approx(SIXTH_ORDER)
