"""Benchmarks of the Parquet store, and of diagrams that are not stored."""

import os
import shutil

from measure import ORDER_8, Bench, Cost, compare, report

ORDER_9 = 5_607_372_960
SCANS = [
    "count(*) FROM diagrams WHERE n = {}",
    "symmetry, count(*) FROM diagrams WHERE n = {} GROUP BY 1",
    "* FROM diagrams WHERE n = {} AND holes = 2",
    "holes, count(*) FROM diagrams WHERE n = {} AND excitation_class = 3 GROUP BY 1",
]


def parquet(bench: Bench) -> None:
    plain, one, two = bench.medians(
        lambda: bench.fresh_run("8", "8.sqlite"), lambda: _run(bench, "8 --workers 1"), lambda: _run(bench, "8")
    )
    compare("`run 8 --store parquet`, against a plain `run 8`", two, plain)
    compare("the same, two workers against one", two, one)
    report("its files", f"{_bytes(bench) / ORDER_8:.2f} bytes a diagram")
    if bench.has("walk"):
        scans = [lambda scan=scan: _query(bench, scan.format(8)) for scan in SCANS]
        walk, *costs = bench.medians(lambda: bench.process([bench.baselines["walk"], "8", "stats"]), *scans)
        shares = ", ".join(f"{cost.seconds / walk.seconds:.2f}" for cost in costs)
        report("four scans of order 8, in the time of a pruned search in C", f"{shares} of {walk.seconds:.1f} s")


def order_9(bench: Bench) -> None:
    plain, at_8, at_9 = bench.fresh_run("8"), _run(bench, "8"), _run(bench, "9")
    ratio = (ORDER_9 / at_9.seconds) / (ORDER_8 / plain.seconds)
    report("`run 9 --store parquet`", f"{at_9.seconds:.0f} s: {ratio:.1f} times a plain `run 8`'s rate")
    files = len(list((bench.folder / "files.sqlite-parquet").rglob("*.parquet")))
    report("its files", f"{files:,}, with {_bytes(bench) / 1e9:.1f} GB")
    report("its memory, and that of order 8", f"{at_9.megabytes:.0f} MB and {at_8.megabytes:.0f} MB")
    report("`verify` of it", f"{bench.hugenholtz('verify --db files.sqlite').seconds:.0f} s")
    report("the four scans of it", ", ".join(f"{_query(bench, scan.format(9)).seconds:.0f} s" for scan in SCANS))
    shutil.rmtree(bench.folder / "files.sqlite-parquet")


def counting(bench: Bench) -> None:
    report("`show 12:6022506668013000`", f"{bench.median('show 12:6022506668013000').seconds:.1f} s")
    report("`show 8 --sample 2000`", f"{bench.median('show 8 --sample 2000 --seed 1').seconds:.0f} s")
    ranged, listed = bench.medians(lambda: bench.hugenholtz("export 8"), lambda: bench.hugenholtz("list 8"))
    compare("`export 8` with nothing stored, against `list 8`", ranged, listed)
    one_core = {min(os.sched_getaffinity(0))}
    lines = bench.hugenholtz("export 7 --format jsonl", preexec_fn=lambda: os.sched_setaffinity(0, one_core))
    report("`export 7 --format jsonl` on one core", f"{lines.seconds:.0f} s")


def _run(bench: Bench, arguments: str) -> Cost:
    shutil.rmtree(bench.folder / "files.sqlite-parquet", ignore_errors=True)
    return bench.fresh_run(f"{arguments} --store parquet", "files.sqlite")


def _query(bench: Bench, sql: str) -> Cost:
    return bench.hugenholtz(f"query 'SELECT {sql}' --db files.sqlite")


def _bytes(bench: Bench) -> int:
    return sum(file.stat().st_size for file in (bench.folder / "files.sqlite-parquet").rglob("*.parquet"))
