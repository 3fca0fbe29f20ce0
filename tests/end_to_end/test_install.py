"""Clean installs, in new environments outside the checkout."""

import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from helpers import DEFAULT_DB, ROOT, need, sql
from manual import follow

pytestmark = pytest.mark.long


def shell(*command, **options):
    result = subprocess.run(command, capture_output=True, text=True, stdin=subprocess.DEVNULL, **options)
    assert result.returncode == 0, result.stdout + result.stderr
    return result.stdout


@pytest.fixture
def clone(tmp_path):
    """A repository with the checkout's present files, committed or not."""
    need("git")
    listed = shell("git", "ls-files", "--cached", "--others", "--exclude-standard", cwd=ROOT).splitlines()
    for name in (name for name in listed if (ROOT / name).exists()):
        (tmp_path / "clone" / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(ROOT / name, tmp_path / "clone" / name)
    for step in ("init", "add .", "-c user.name=tests -c user.email=tests@localhost commit --message=all"):
        shell("git", *step.split(), cwd="clone")
    yield tmp_path / "clone"
    for folder in ("clone", "environment"):
        shutil.rmtree(tmp_path / folder, ignore_errors=True)


def install(requirement):
    shell(sys.executable, "-m", "venv", "environment")
    shell("environment/bin/pip", "install", "--quiet", requirement)
    return "environment/bin/hugenholtz"


def check_main_job(db=DEFAULT_DB):
    assert sql(db, "SELECT max(n), sum(finished), max(labellings) FROM orders") == [(7, 6, 1_232_280)]


@pytest.mark.parametrize("kind", ["wheel", "sdist", "git"])
def test_an_install_runs_the_main_job_and_the_tutorial_in_any_folder(clone, dead_port, kind, monkeypatch):
    if kind != "git":
        need("build")
        shell(sys.executable, "-m", "build", f"--{kind}", "--outdir", "dist", clone)
    source = f"git+file://localhost{clone}" if kind == "git" else next(Path("dist").iterdir()).absolute().as_uri()
    program = install(source)
    clone.rename("elsewhere")
    shell(program, "run")
    check_main_job()
    shell(program, "draw", "4", "-o", "x.svg")
    assert list(Path("environment").glob("lib/*/site-packages/hugenholtz/web/templates/diagram.html"))

    for command, extra in [
        ("draw 4 -o x.pdf", "draw"),
        ("draw 4 -o x.png", "draw"),
        ("draw 4 -o y.svg --expressions", "draw"),
        ("evaluate pairing --plot x.svg", "draw"),
        ("export 4 -o x.parquet", "parquet"),
        ("run 8 --store parquet", "parquet"),
        ("browse", "browse"),
        (f"run 8 --scheduler tcp://127.0.0.1:{dead_port}", "dask"),
    ]:
        refusal = subprocess.run([program, *command.split()], capture_output=True, text=True)
        assert (refusal.returncode, refusal.stderr.partition("run: ")[2]) == (1, f'pip install ".[{extra}]"\n')

    if kind != "sdist":
        programs = Path("environment/bin").absolute()
        Path("elsewhere").rename(clone)
        shell(programs / "pip", "install", "--quiet", f"hugenholtz[draw,parquet] @ {source}", "pyscf")
        shutil.rmtree(clone)
        Path("first-hour").mkdir()
        monkeypatch.chdir("first-hour")
        follow("tutorial.md", programs)


def test_the_readmes_commands_leave_nothing_behind_and_survive_what_an_old_version_left(clone):
    first, second = re.findall(r"^python3 -m venv .*", (clone / "README.md").read_text(), re.MULTILINE)
    shell("bash", "-c", first, cwd=clone)
    check_main_job(clone / DEFAULT_DB)
    assert shell("git", "status", "--porcelain", cwd=clone) == ""
    shell(".venv/bin/pip", "uninstall", "--yes", "hugenholtz", cwd=clone)
    (packages,) = clone.glob(".venv/lib/*/site-packages")
    assert list(packages.glob("hugenholtz*")) == []

    leftover = packages / "hugenholtz" / "search" / "__pycache__" / "kernel.walk-0.nbc"
    leftover.parent.mkdir(parents=True)
    leftover.touch()
    shell("bash", "-c", f"{second} -n 0 tests/catalogue/test_format.py", cwd=clone)
    shell("bash", "-c", first, cwd=clone)
