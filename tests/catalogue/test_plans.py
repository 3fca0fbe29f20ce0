"""SQLite's plans for the view `diagrams`, in the stock shell and in SQLCipher's, whose SQLite is older."""

import re
import subprocess

import pytest

from helpers import need

LOOK_UPS = {
    "number = 5000": "number=",
    "number BETWEEN 5000 AND 5010": "number>",
    "topology = 500": "number=",
    "lines = '200022000200202'": "lines=",
}
SCANS = ["1", "holes = 2", "excitation_class = 3", "holes = 2 ORDER BY topology, number", "1 ORDER BY number LIMIT 9"]


def plan(shell, db, condition):
    query = f"EXPLAIN QUERY PLAN SELECT number FROM diagrams WHERE n = 6 AND {condition}"
    output = subprocess.run([shell, db, query], capture_output=True, text=True, check=True).stdout
    return [line for line in output.splitlines() if re.search(r"\b[lt]\b", line)]


@pytest.mark.parametrize("shell", ["sqlite3", "sqlcipher"])
@pytest.mark.parametrize("statement", ["SELECT 1", "ANALYZE"])
def test_look_ups_use_a_key_and_no_scan_is_quadratic(db, shell, statement):
    need(shell)
    subprocess.run([shell, db, statement], capture_output=True, check=True)
    for condition in [*LOOK_UPS, *SCANS]:
        outer, inner = plan(shell, db, condition)
        assert LOOK_UPS.get(condition, "") in outer, condition
        assert re.search(r"number=\?|number>\? AND number<\?", inner), condition
