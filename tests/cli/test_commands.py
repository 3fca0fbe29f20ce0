"""What all commands have in common, and `list` and `count`."""

import json
import os
import pty
import shutil
import subprocess
from pathlib import Path

import pytest

import hugenholtz
from helpers import ROOT, call, fail, files_here, limit, obey_file_permissions, started, succeed
from oracles import naive


def on_a_terminal(command, typed=""):
    ours, theirs = pty.openpty()
    subprocess.run(["stty", "cols", "120", "rows", "30"], stdin=theirs, check=True)
    with started(command, stdin=theirs, stdout=theirs, stderr=theirs) as process:
        os.close(theirs)
        os.write(ours, typed.encode())
        screen = b""
        with open(ours, "rb", buffering=0) as terminal, pytest.raises(OSError, match="Input/output"):
            while True:  # until the program lets go of the terminal
                screen += terminal.read(4096)
        assert process.wait() == 0
    return screen.decode()


def test_list_takes_its_order_from_an_argument_a_pipe_or_a_prompt():
    assert succeed("list 4").stdout == succeed("list", input="4\n").stdout == naive.listing(4)
    assert succeed("list --vertices 1,2", input="\ufeff 3\r\n".encode(), text=False).stdout.decode() == naive.listing(
        3, (1, 2)
    )
    assert "Order of the diagrams: + 222\r\n* 020\r\n" in on_a_terminal("list", typed="3\n")
    assert succeed("list 1").stdout == ""
    assert "no order was given" in fail("list", status=2)
    assert files_here() == []


def test_count():
    assert json.loads(succeed("count 1,8 --format json").stdout) == [
        {"n": 1, "topologies": 0, "diagrams": 0},
        {"n": 8, "topologies": 3_431_015, "diagrams": 73_564_470},
    ]
    assert succeed("count 10 --max-excitation 2").stdout.split()[-3:] == ["10", "30821", "772782"]


def test_a_terminal_gets_a_bar_and_a_log_does_not():
    assert " diagrams/s]" in on_a_terminal("run 6")
    assert "\r" not in succeed("run 6 --db other.sqlite").stderr
    assert on_a_terminal("run 5 --quiet") == ""


@pytest.mark.long
def test_a_log_gets_plain_lines_of_progress():
    with started("run 9 --store census --workers 1") as process:
        line = next(line for line in process.stderr if "%" in line)
    assert line.startswith("order 9: ")
    assert line.endswith(" left\n")


@pytest.mark.parametrize("command", ["list 7", "query 'SELECT * FROM diagrams'", "show 6", "export 6 --format jsonl"])
def test_a_closed_pipe_ends_quietly(db, command):
    with started(f"{command} --quiet") as process:
        process.stdout.readline()
        process.stdout.close()
        assert (process.wait(), process.stderr.read()) == (0, "")


def test_a_full_standard_output_is_an_error():
    with open("/dev/full", "w") as full, started("count 2-4", stdout=full) as process:
        assert (process.wait(), process.stderr.read()) == (1, "error: [Errno 28] No space left on device\n")


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("run 1-999999999", "orders go from 1 to 12"),
        ("run 10 --vertices 2,3", "orders 1 to 9"),
        ("run 0", "order 0 is out of range"),
        ("run four", "8, 2-8 or 2,4,6"),
        ("run 4 --workers 100000", "from 1 to 1,024"),
        ("run 4 --shard-depth 999", "from 0 to 66"),
        ("run 4 --part 1/999999", "N at most 10,000"),
        ("run 4 --part 0/4", "I from 1"),
        ("run 4 --vertices 4", "ranks from 1 to 3"),
        ("run 4 --store censis", "did you mean census?"),
        ("run 4 --wrokers 2", "--workers"),
        ("run 4 --log-file catalogue.sqlite", "both the catalogue and the log file"),
        ("list 13", "orders go from 1 to 12"),
        ("count 2-99999999999", "orders go from 1 to 12"),
        ("show 4:1-99999999999999", "order 4 has 39 diagrams"),
        ("show", "name diagrams"),
        ("evaluate pairing --orders 2-99", "orders go from 1 to 12"),
        ("evaluate pairing:levels=100000", "1 to 500 levels"),
    ],
)
def test_a_wrong_call_is_refused_within_tight_limits(command, message):
    def little_memory_and_time():
        limit("DATA", 500 * 10**6)()
        limit("CPU", 5)()

    assert message in fail(command, status=2, preexec_fn=little_memory_and_time)
    assert files_here() == []


@pytest.mark.parametrize("command", ["--help", "status", "query 'SELECT 1'", "show 6:9", "count 4"])
def test_light_commands_load_nothing_heavy(db, command):
    imports = call(command, env=os.environ | {"PYTHONPROFILEIMPORTTIME": "1"}).stderr
    loaded = {line.rpartition("|")[2].strip() for line in imports.splitlines()}
    assert "click" in loaded
    assert not loaded & {"numba", "matplotlib", "sqlalchemy", *["numpy"] * (command == "--help")}


@pytest.mark.long
@pytest.mark.parametrize("home_is_writable", [True, False])
def test_kernels_compile_once_and_are_cached_though_the_install_is_read_only(tmp_path, home_is_writable):
    site, home = tmp_path / "site", tmp_path / "home"
    shutil.copytree(Path(hugenholtz.__file__).parent, site / "hugenholtz", ignore=shutil.ignore_patterns("__pycache__"))
    shutil.copytree(ROOT / "migrations", site / "hugenholtz" / "migrations", dirs_exist_ok=True)
    home.mkdir()
    subprocess.run(["chmod", "-R", "a-w", site, *[home] * (not home_is_writable)], check=True)
    environment = os.environ | {"PYTHONPATH": str(site), "HOME": str(home), "TMPDIR": str(tmp_path)}
    for name in ("NUMBA_CACHE_DIR", "XDG_CACHE_HOME"):
        environment.pop(name, None)
    options = {"env": environment, "preexec_fn": obey_file_permissions}
    assert succeed("run 2-6 --workers 2 --start-method spawn", **options).stderr.count("compiling") == 1
    assert "compiling" not in succeed("run 5 --vertices 1,2,3 --db other.sqlite", **options).stderr
    subprocess.run(["chmod", "-R", "u+w", tmp_path], check=True)
