import os
from dataclasses import asdict
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from helpers import ROOT, fail, sql, succeed
from hugenholtz.diagrams.names import Span, parse_orders, parse_spans
from hugenholtz.errors import UsageError
from hugenholtz.settings.config import read_config
from hugenholtz.settings.parsers import parse_setting
from hugenholtz.settings.settings import SETTING_NAMES, Settings
from hugenholtz.support.machine import cgroup_core_quotas, cgroup_memory_limits, is_network_mount, usable_cores


def config(text, encoding="utf-8"):
    Path("config.yaml").write_bytes(text.encode(encoding))
    return read_config(None)


def test_the_shipped_config_holds_every_setting_at_its_default():
    assert read_config(ROOT / "config.yaml") == asdict(Settings())


def test_a_flag_beats_the_config_which_beats_the_default():
    config("db: mine.sqlite\norders: 2-3\nvertices: 1,2\n")
    succeed("run --vertices 2,3")
    assert sql("mine.sqlite", "SELECT n, labellings, store FROM orders") == [
        (2, 2, "labellings"),
        (3, 22, "labellings"),
    ]
    assert succeed("export 3").stdout.count("*") == 22  # for reading, the file's own family beats the config
    assert "cannot read other.yaml" in fail("status --config other.yaml", status=2)


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
def test_any_encoding_and_line_ending(encoding, newline):
    text = "# réglages\ndb: é ?#%.sqlite\norders:\t[2, 3]\n".replace("\n", newline)
    assert config(text, encoding) == {"db": Path("é ?#%.sqlite"), "orders": (2, 3)}


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("orders: 2-4", {"orders": (2, 3, 4)}),
        ("orders: 2 \u2013 4", {"orders": (2, 3, 4)}),
        ("orders:\n  - 2\n  - 4-5", {"orders": (2, 4, 5)}),
        ("orders: '8'  # big", {"orders": (8,)}),
        ("orders: 010", {"orders": (10,)}),
        ("vertices: 1,2", {"vertices": (1, 2)}),
        ("vertices: [3, 2]", {"vertices": (2, 3)}),
        ("Max-Excitation: 3", {"max_excitation": 3}),
        ("max_excitation: ~\nworkers:", {}),
        ("part: 3/16", {"part": (3, 16)}),
        ("network_file_system: No", {"network_file_system": False}),
        ("max_memory: 1.5 GiB", {"max_memory": 3 * 2**29}),
        ("db: ~/x.sqlite", {"db": Path.home() / "x.sqlite"}),
        ("db: no", {"db": Path("no")}),
        ("db: C:\\runs\\new.sqlite", {"db": Path("C:\\runs\\new.sqlite")}),
        ("---\n# nothing yet\n", {}),
        ("", {}),
    ],
)
def test_values_as_people_type_them(text, expected):
    assert config(text) == expected


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("\nwokers: 2", "line 2: unknown setting wokers; did you mean workers?"),
        ("workers: many", "workers: must be a whole number"),
        ("workers: 2.5", "workers: must be a whole number"),
        ("vertices: 12", "vertices: must be ranks"),
        ("vertices: 1.2", "vertices: must be ranks"),
        ("store: labelings", "did you mean labellings?"),
        ("orders: 2\norders: 3", "orders is set twice"),
        ("orders:2-7", "with the space"),
        ("orders: [2, 3", "line 1"),
        ("orders: {from: 2}", "orders: must be a single value"),
        ("db: [a, b]", "db: must be a single value"),
        ("orders: 7-2", "orders: cannot read"),
        ("# long\n" * 20_000, "too large"),
        ("[" * 5000, "config.yaml"),
    ],
)
def test_a_bad_config_names_the_cause(text, message):
    with pytest.raises(UsageError, match=message.replace("?", r"\?")):
        config(text)


def test_an_old_code_page_matters_only_in_a_value():
    assert config("# réglages\norders: 4", "cp1252") == {"orders": (4,)}
    with pytest.raises(UsageError, match="as UTF-8"):
        config("db: é.sqlite", "cp1252")


@given(
    st.lists(st.tuples(st.integers(1, 12), st.integers(1, 12)).map(sorted), min_size=1),
    st.sampled_from([",", ", ", " "]),
)
def test_orders_are_read_back(ranges, separator):
    text = separator.join(f"{first}-{last}" if first < last else str(first) for first, last in ranges)
    assert parse_orders(text) == tuple(n for n in range(13) if any(first <= n <= last for first, last in ranges))


@given(st.integers(1, 12), st.tuples(st.integers(1, 10**17), st.integers(1, 10**17)).map(sorted))
def test_names_are_read_back(n, numbers):
    first, last = numbers
    assert parse_spans(f"{n} {n}:{first} {n}:{first}-{last}") == [Span(n), Span(n, first, first), Span(n, first, last)]


@given(st.sampled_from(SETTING_NAMES), st.text("0123456789-,:/.[]{} \t\n#&*!'\"~aGB²\0") | st.text())
def test_any_text_is_read_or_refused(key, text):
    for parse in (lambda: parse_setting(key, text), lambda: parse_spans(text), lambda: config(f"{key}: {text}")):
        try:
            parse()
        except UsageError as error:
            assert str(error)


@pytest.mark.parametrize(
    ("files", "cores"),
    [
        ({"cpu.max": "max 100000"}, []),
        ({"cpu.max": "150000 100000"}, [2]),
        ({"job/cpu.max": "300000 100000", "job/step/cpu.max": "max 100000"}, [3]),
        ({"cpu/cpu.cfs_quota_us": "400000\n", "cpu/cpu.cfs_period_us": "100000\n"}, [4]),
        ({"cpu/cpu.cfs_quota_us": "-1\n", "cpu/cpu.cfs_period_us": "100000\n"}, []),
    ],
)
def test_a_containers_quota(files, cores):
    for name, text in {**files, "membership": "0::/job/step\n"}.items():
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).write_text(text)
    assert list(cgroup_core_quotas(Path(), Path("membership"))) == cores


@pytest.mark.parametrize(
    ("file", "text", "limits"),
    [
        ("job/memory.max", "4096\n", [4096]),
        ("job/step/memory.max", "max\n", []),
        ("memory/job/step/memory.limit_in_bytes", "8192\n", [8192]),
        ("memory/memory.limit_in_bytes", "9223372036854771712\n", []),
    ],
)
def test_a_containers_memory(file, text, limits):
    Path(file).parent.mkdir(parents=True)
    Path(file).write_text(text)
    Path("membership").write_text("0::/job/step\n")
    assert list(cgroup_memory_limits(Path(), Path("membership"))) == limits


def test_workers_follow_the_batch_system_and_the_affinity_mask(monkeypatch):

    one_core = {min(os.sched_getaffinity(0))}
    assert "with 1 worker\n" in succeed("run 2", preexec_fn=lambda: os.sched_setaffinity(0, one_core)).stderr
    monkeypatch.setenv("SLURM_CPUS_PER_TASK", "1")
    assert usable_cores() == 1


@pytest.mark.parametrize(("path", "expected"), [("/home/me/x", True), ("/home/me/local/x", False), ("/homes/x", False)])
def test_the_nearest_mount_decides(path, expected):
    assert is_network_mount(Path(path), [("/", "ext4"), ("/home", "nfs4"), ("/home/me/local", "xfs")]) == expected
