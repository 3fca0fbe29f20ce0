"""Running the manual as a reader would.

A page's `sh` and `python` blocks run in sequence in one folder. A block with a file's name after its language is saved
there, and a `text output` block is what the block before it prints. `console` blocks are not run.
"""

import os
import re
import subprocess
from pathlib import Path

import pytest

from helpers import PATIENCE, ROOT, started

PAGES = {page.name: page.read_text() for page in [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]}

# A test has no cluster, so these make the same steps small and local.
SMALLER = {
    "ORDER=10": "ORDER=6 SLURM_ARRAY_TASK_ID=1",
    "TASK_ID/64": "TASK_ID/2",
    "TASK_ID/16": "TASK_ID/2",
    "sbatch order.sh": "bash order.sh && sed s/TASK_ID=1/TASK_ID=2/ order.sh | bash",
    "sbatch series.sh": "for i in 1 2; do SLURM_ARRAY_TASK_ID=$i bash series.sh; done",
    "hugenholtz run 9": "hugenholtz run 7",
    "import SLURMCluster": "import local",
    "SLURMCluster(": "local.LocalCluster(scheduler_options={'host': '127.0.0.1', 'dashboard_address': '127.0.0.1:0'}, ",
    "cores=32, processes=32": "cores=1, processes=1",
    "jobs=8": "jobs=1",
    "hugenholtz.run(10,": "hugenholtz.run(6,",
    "hugenholtz browse": "hugenholtz browse --port 0 > address & until [ -s address ]; do sleep 0.1; done; kill $!",
}


def blocks(page, *languages):
    found = re.findall(r"^```(\w+)(?: (\S+))?\n(.*?)^```", PAGES[page], re.S | re.M)
    return [block for block in found if block[0] in languages]


def environment_with(programs):
    return os.environ | {"PATH": f"{programs}{os.pathsep}{os.environ['PATH']}"}


def follow(page, programs):
    """Do what a page says, with the folder `programs` first on the path."""
    printed = None
    for language, file, text in blocks(page, "sh", "python", "text"):
        for large, small in SMALLER.items():
            text = text.replace(large, small)
        if file == "output":
            assert words(printed) == pytest.approx(words(text), abs=2e-7), printed
        elif file:
            Path(file).write_text(text)
        elif language != "text":
            printed = run(["bash", "-euo", "pipefail"] if language == "sh" else [programs / "python"], text, programs)


def run(interpreter, code, programs, may_warn=False):
    if interpreter[0] != "bash":
        code = f"import logging; logging.lastResort.setFormatter(logging.Formatter('warning: %(message)s'))\n{code}"
    with started("-c", code, program=interpreter, env=environment_with(programs), stderr=subprocess.PIPE) as process:
        printed, log = process.communicate(timeout=PATIENCE)
    assert process.returncode == 0, code + log
    assert may_warn or "warning: " not in log, code + log
    return printed


def words(text):
    """The last digits of a number depend on the machine, and on how far PySCF has converged."""
    return [float(word) if re.fullmatch(r"-?\d+\.\d+", word) else word for word in text.replace(",", " ").split()]
