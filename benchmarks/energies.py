"""Benchmarks of the evaluator. The yardstick T is PySCF's RCCSD(T) for water in aug-cc-pVDZ."""

import re
import statistics
import time
from functools import partial
from pathlib import Path

from cluster import on_dask
from forces import write_me2j, write_snt, write_three_body
from measure import ROOT, Bench, compare, report

DATA = ROOT / "tests" / "data"
WATER, BH = "O 0 0 0.1173; H 0 0.7572 -0.4692; H 0 -0.7572 -0.4692", "B 0 0 0; H 0 0 1.23"
MOLECULES = [
    ("water", WATER, "aug-cc-pVDZ", "4"),
    ("water", WATER, "cc-pVTZ", "4"),
    ("BH", BH, "cc-pVDZ", "5"),
    ("water", WATER, "cc-pVDZ", "5"),
]
NUCLEI = [
    ("16O", 8, "snt", "--orders 2-3"),
    ("16O", 10, "me2j.gz", "--orders 2-3"),
    ("16O", 12, "me2j.gz", "--orders 2-3 --max-memory 3GB"),
    ("16O", 6, "snt", "--orders 4"),
    ("16O", 10, "me2j.gz", "--orders 4"),
    ("40Ca", 10, "me2j.gz", "--orders 4"),
    ("16O", 4, "snt", "--orders 5"),
    ("16O", 6, "snt", "--orders 5"),
]


def molecules(bench: Bench) -> None:
    cases = {
        f"{name}, {basis}, order {orders}": f"{fcidump_file(bench, atoms, basis)} --orders {orders}"
        for name, atoms, basis, orders in MOLECULES
    }
    in_yardsticks(bench, cases)


def nuclei(bench: Bench) -> None:
    cases = {
        f"{name}, emax {emax}, `.{kind}`, `{flags}`": (
            f"{force_file(bench, emax, kind)} --hw 16 --nucleus {name} {flags}"
        )
        for name, emax, kind, flags in NUCLEI
    }
    in_yardsticks(bench, cases)


def open_shells(bench: Bench) -> None:
    flags = "--hw 16 --nucleus 20O --reference bogoliubov --orders"
    cases = {
        f"20O, Bogoliubov, emax {emax}, `--orders {orders}`": f"{force_file(bench, emax, 'snt')} {flags} {orders}"
        for emax, orders in ((8, "2-3"), (4, "4"))
    }
    cases["20O, Bogoliubov, emax 10, `--orders 2-3`"] = (
        f"{force_file(bench, 10, 'me2j.gz')} {flags} 2-3 --max-memory 8GB"
    )
    if bench.has("usdb"):
        deformed = f"{bench.baselines['usdb']} --nucleus 24Mg --reference deformed --orders 2-5"
        cases["24Mg in USDB, deformed, `--orders 2-5`"] = deformed
    in_yardsticks(bench, cases)


def three_body(bench: Bench) -> None:
    def arguments(emax: int, e3max: int, kind: str, used: int = 0) -> str:
        path = bench.folder / kind.format(f"ms{emax}_{2 * emax}_{e3max}")
        if not path.exists():
            write_three_body(path, emax, e3max)
        return (
            f"{force_file(bench, used or emax, 'me2j.gz')} --hw 16 --nucleus 16O --orders 2-3 --three-body {path.name}"
        )

    stream = "NO2B_{}.stream.bin"
    cases = {
        "NO2B stream, emax 8, E3max 12": arguments(8, 12, stream),
        "NO2B stream, emax 10, E3max 14": arguments(10, 14, stream),
        "NO2B stream, emax 12, E3max 16, within 4 GB": f"{arguments(12, 16, stream)} --max-memory 4GB",
        "me3j binary, emax 6, E3max 12": arguments(6, 12, "{}.me3j.bin"),
        "me3j gzipped text, emax 4, E3max 8": arguments(4, 8, "{}.me3j.gz"),
    }
    in_yardsticks(bench, cases)
    commands = [f"evaluate {arguments(emax, 12, stream, used=4)}" for emax in (8, 4)]
    cut, own = bench.medians(*(partial(bench.hugenholtz, each) for each in commands))
    compare("emax 4 cut from the first file, against a file of that size", cut, own)


def chains(bench: Bench) -> None:
    force, yardstick = f"{force_file(bench, 6, 'snt')} --hw 16 --reference bogoliubov", yardstick_seconds(bench)
    seconds = bench.median(f"scan {force} --nucleus 14O-28O --orders 2-3").seconds
    report("a scan of 14O to 28O, emax 6, orders 2 and 3", f"{seconds:.1f} s: {seconds / yardstick:.1f} T")
    fixed, drifting = (bench.hugenholtz(f"evaluate {force} --nucleus 20O {flag}") for flag in ("--fix-numbers", ""))
    compare("20O, emax 6, through order 4, fixed numbers against drifting ones", fixed, drifting)


def in_yardsticks(bench: Bench, cases: dict[str, str]) -> None:
    yardstick = yardstick_seconds(bench)
    report("T", f"{yardstick:.2f} s")
    for what, arguments in cases.items():
        cost = bench.median(f"evaluate {arguments} --diagrams --log-file evaluate.log")
        measured = f"{cost.seconds:.1f} s: {cost.seconds / yardstick:.1f} T, {cost.megabytes:.0f} MB"
        report(what, f"{measured}; announced {_estimate(bench.folder / 'evaluate.log')}")


def force_file(bench: Bench, emax: int, ending: str) -> str:
    path = bench.folder / f"emax{emax}.{ending}"
    if not path.exists():
        (write_snt if ending == "snt" else write_me2j)(path, emax)
    return path.name


def schemes(bench: Bench) -> None:
    """Cases on both sides of where the two schemes cost the same."""
    pairs = DATA / "nuclei" / "pairs_at_closure.snt"
    cases = {
        "22O in two orbits, orders 2 to 5": f"{pairs} --nucleus 22O --orders 2-5",
        "4He, emax 2, order 5": f"{force_file(bench, 2, 'snt')} --hw 16 --nucleus 4He --orders 5",
        "16O, emax 2, order 5": f"{force_file(bench, 2, 'snt')} --hw 16 --nucleus 16O --orders 5",
        "BH, cc-pVDZ, order 5": f"{fcidump_file(bench, BH, 'cc-pVDZ')} --orders 5",
    }
    for what, arguments in cases.items():
        commands = [f"evaluate {arguments} {flag}" for flag in ("", "--scheme j", "--scheme m")]
        usual, j, m = (cost.seconds for cost in bench.medians(*(partial(bench.hugenholtz, each) for each in commands)))
        report(
            f"{what}: default, j and m",
            f"{usual:.1f} s, {j:.1f} s and {m:.1f} s: {usual / min(j, m):.2f} of the faster",
        )


def density(bench: Bench) -> None:
    file = fcidump_file(bench, WATER, "cc-pVDZ")
    matrix, energy = bench.medians(
        lambda: bench.hugenholtz(f"evaluate {file} --orders 2-3 --density density.npz"),
        lambda: bench.hugenholtz(f"evaluate {file} --orders 4"),
    )
    measured = f"{matrix.seconds:.1f} s: {matrix.seconds / energy.seconds:.1f} times its order-4 energy"
    report("the density of water, cc-pVDZ, through order 3", measured)


def sharing(bench: Bench) -> None:
    sixth = f"evaluate {DATA / 'he2_631g.fcidump'} --orders 6"
    one, two, dask = bench.medians(
        lambda: bench.hugenholtz(f"{sixth} --workers 1"),
        lambda: bench.hugenholtz(f"{sixth} --workers 2"),
        lambda: on_dask(lambda flag: bench.hugenholtz(f"{sixth} {flag}")),
    )
    compare("He2, 6-31G, order 6, two workers against one", two, one)
    report("the same on two Dask workers", f"{dask.seconds:.1f} s: {dask.seconds / two.seconds:.2f} of the local time")
    fifth = f"evaluate {fcidump_file(bench, WATER, 'cc-pVDZ')} --orders 5 --workers 1"
    seconds = [bench.hugenholtz(f"{fifth} --part {part}/16").seconds for part in range(1, 17)]
    mean = statistics.mean(seconds)
    report(
        "the largest of 16 parts of water, cc-pVDZ, order 5", f"{max(seconds) / mean:.2f} of their mean, {mean:.1f} s"
    )


def seventh_order(bench: Bench) -> None:
    in_yardsticks(bench, {"He2, 6-31G, order 7": f"{DATA / 'he2_631g.fcidump'} --orders 7"})


def bogoliubov_diagrams(bench: Bench) -> None:
    yardstick, export = yardstick_seconds(bench), "--theory bogoliubov-feynman -o feynman.jsonl"
    seconds = bench.median(f"export 6 --vertices 1,2 {export}").seconds
    what = "the 6,805 Feynman diagrams of order 6, ranks 1 and 2, with expressions"
    report(what, f"{seconds:.1f} s: {seconds / yardstick:.1f} T")
    if bench.has("adg"):
        theirs = bench.process([bench.baselines["adg"], "-o", "4", "-t", "BMBPT", "-3NF", "-nobs", "3"])
        ours = bench.median(f"export 5 --vertices 1,2,3 {export}")
        compare("the 10,716 of order 5, ranks 1 to 3, against ADG", ours, theirs)


def mean_field(atoms: str, basis: str):
    from pyscf import gto, scf

    return scf.RHF(gto.M(atom=atoms, basis=basis, verbose=0)).run(conv_tol=1e-12, conv_tol_grad=1e-9)


def fcidump_file(bench: Bench, atoms: str, basis: str) -> str:
    from pyscf.tools import fcidump

    name = f"{atoms[0]}-{basis}.fcidump"
    fcidump.from_scf(mean_field(atoms, basis), str(bench.folder / name))
    return name


def yardstick_seconds(bench: Bench) -> float:
    field, seconds = mean_field(WATER, "aug-cc-pVDZ"), []
    for _ in range(bench.repeat + 2):
        started = time.perf_counter()
        field.CCSD().run().ccsd_t()
        seconds.append(time.perf_counter() - started)
    return statistics.median(seconds)


def _estimate(log: Path) -> str:
    """The time that the last run announced."""
    return re.findall(r"roughly (.*?) with", log.read_text())[-1]
