"""The manual's examples run, and it misses nothing.

A page's `sh` and `python` blocks run in sequence in one folder, beside a small catalogue. `console` blocks
install or benchmark, which test_install.py, `.ci/run` and the last test here cover.
"""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import hugenholtz
from helpers import DATA, PATIENCE, ROOT, need, started, succeed
from hugenholtz.cli.main import commands

PAGES = {page.name: page.read_text() for page in [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]}
WITH_PROGRAM = os.environ | {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
NEEDS = {"pictures.md": ["pdflatex"], "energies.md": ["pyscf", "gfortran"], "high-order.md": ["dask_jobqueue"]}

# A test has no cluster, so these make the same steps small and local.
SMALLER = {
    "ORDER=10": "ORDER=6 SLURM_ARRAY_TASK_COUNT=2 SLURM_ARRAY_TASK_ID=1",
    "sbatch order.sh": "bash order.sh && sed s/TASK_ID=1/TASK_ID=2/ order.sh | bash",
    "hugenholtz run 9": "hugenholtz run 7",
    "import SLURMCluster": "import local",
    "SLURMCluster(": "local.LocalCluster(scheduler_options={'host': '127.0.0.1', 'dashboard_address': '127.0.0.1:0'}, ",
    "cores=32, processes=32": "cores=1, processes=1",
    "jobs=8": "jobs=1",
    "hugenholtz.run(10,": "hugenholtz.run(6,",
    "hugenholtz browse": "hugenholtz browse --port 0 > address & until [ -s address ]; do sleep 0.1; done; kill $!",
}


def blocks(page, *languages):
    return [
        block
        for block in re.findall(r"^```(\w+)(?: (\S+))?\n(.*?)^```", PAGES[page], re.S | re.M)
        if block[0] in languages
    ]


@pytest.mark.parametrize(
    "page",
    [pytest.param(page, marks=[pytest.mark.long] * (page in NEEDS)) for page in PAGES if blocks(page, "sh", "python")],
)
def test_examples_run(db, page):
    need("sqlite3", *NEEDS.get(page, ()))
    shutil.copy(DATA / "h2o_sto3g.fcidump", "water.fcidump")
    Path("docs").mkdir()
    for language, file, code in blocks(page, "sh", "python"):
        for large, small in SMALLER.items():
            code = code.replace(large, small)
        if file:
            Path(file).write_text(code)
        else:
            program = ["bash", "-euo", "pipefail"] if language == "sh" else [sys.executable]
            with started("-c", code, program=program, env=WITH_PROGRAM, stderr=subprocess.STDOUT) as process:
                output, _ = process.communicate(timeout=PATIENCE)
            assert process.returncode == 0, code + output


@pytest.mark.parametrize("query", [code for *_, code in blocks("sql.md", "sql")], ids=lambda code: code[3:40])
def test_each_query_gives_the_answer_written_under_it(db, query):
    need("sqlite3")
    hugenholtz.evaluate(hugenholtz.Hamiltonian.pairing(), db=db)
    first_rows = re.findall(r"^-- > (.*)", query, re.M)
    shell = subprocess.run(
        ["sqlite3", "-readonly", "-separator", " | ", db],
        input=query,
        capture_output=True,
        text=True,
        check=True,
    )
    assert first_rows
    assert shell.stdout.splitlines()[: len(first_rows)] == first_rows


@pytest.mark.long
def test_the_example_in_each_commands_help_runs(db):
    for part in (1, 2):
        succeed(f"run 3 --part {part}/2")
    for name, command in commands.commands.items():
        example = command.epilog.partition("Example: ")[2]
        assert example.startswith(f"hugenholtz {name}")
        if name != "browse":  # it never ends; test_browse.py runs it
            subprocess.run(example, shell=True, env=WITH_PROGRAM, check=True, capture_output=True)


def test_every_command_flag_name_and_column_is_in_the_manual(small_catalogue):
    for name, command in commands.commands.items():
        assert f"`{name}" in PAGES["commands.md"]
        for flag in (parameter.opts[-1] for parameter in command.params if parameter.opts[-1].startswith("--")):
            assert re.search(rf"{flag}\b", PAGES["commands.md"]), flag
    for name in hugenholtz.__all__:
        assert f"`{name}" in PAGES["python.md"]
    for name, table in hugenholtz.Catalogue(small_catalogue).tables.items():
        assert [word for word in (name, *table.columns.keys()) if f"`{word}`" not in PAGES["sql.md"]] == []


def test_links_lead_somewhere_and_the_readme_lists_every_page():
    for page, text in PAGES.items():
        for target in re.findall(r"\]\(([^)#]+)", text):
            assert (ROOT / ("" if page == "README.md" else "docs") / target).exists(), target
    assert set(re.findall(r"\(docs/([\w-]+\.md)", PAGES["README.md"])) == set(PAGES) - {"README.md"}


@pytest.mark.long
def test_the_benchmarks_run():
    output = subprocess.run(
        [sys.executable, ROOT / "benchmarks", "start"], capture_output=True, text=True, check=True
    ).stdout
    assert "| `--help` |" in output
