"""Benchmarks of the evaluator. The yardstick T is PySCF's RCCSD(T) for water in aug-cc-pVDZ."""

import re
import statistics
import time
from pathlib import Path

from measure import ROOT, Bench, report

DATA = ROOT / "tests" / "data"
WATER, BH = "O 0 0 0.1173; H 0 0.7572 -0.4692; H 0 -0.7572 -0.4692", "B 0 0 0; H 0 0 1.23"
MOLECULES = [
    ("water", WATER, "aug-cc-pVDZ", "4"),
    ("water", WATER, "cc-pVTZ", "4"),
    ("BH", BH, "cc-pVDZ", "5"),
    ("water", WATER, "cc-pVDZ", "5"),
]
NUCLEI = [("em500_emax2", "4"), ("em500_emax3", "4"), ("em500_emax4", "2-3")]


def evaluate(bench: Bench) -> None:
    yardstick = _yardstick(bench)
    report("T", f"{yardstick:.2f} s")
    cases = [
        (f"{name}, {basis}, order {orders}", f"{_fcidump(bench, atoms, basis)} --orders {orders}")
        for name, atoms, basis, orders in MOLECULES
    ]
    if bench.has("nuclei"):
        for name, orders in NUCLEI:
            file = bench.baselines["nuclei"] / f"{name}.snt"
            cases.append((f"16O, `{name}`, order {orders}", f"{file} --nucleus 16O --orders {orders}"))
    for what, arguments in cases:
        cost = bench.median(f"evaluate {arguments} --diagrams --log-file evaluate.log")
        measured = f"{cost.seconds:.1f} s: {cost.seconds / yardstick:.1f} T, {cost.megabytes:.0f} MB"
        report(what, f"{measured}; {_estimate(bench.folder / 'evaluate.log')}")
    small = bench.median(f"evaluate {DATA / 'he2_631g.fcidump'} --orders 6 --log-file evaluate.log")
    report("He2, 6-31G, order 6", f"{small.seconds:.1f} s; {_estimate(bench.folder / 'evaluate.log')}")


def density(bench: Bench) -> None:
    file = _fcidump(bench, WATER, "cc-pVDZ")
    matrix, energy = bench.medians(
        lambda: bench.hugenholtz(f"evaluate {file} --orders 2-3 --density density.npz"),
        lambda: bench.hugenholtz(f"evaluate {file} --orders 4"),
    )
    measured = f"{matrix.seconds:.1f} s: {matrix.seconds / energy.seconds:.1f} times its order-4 energy"
    report("the density of water, cc-pVDZ, through order 3", measured)


def _mean_field(atoms: str, basis: str):
    from pyscf import gto, scf

    return scf.RHF(gto.M(atom=atoms, basis=basis, verbose=0)).run(conv_tol=1e-12)


def _fcidump(bench: Bench, atoms: str, basis: str) -> str:
    from pyscf.tools import fcidump

    name = f"{atoms[0]}-{basis}.fcidump"
    fcidump.from_scf(_mean_field(atoms, basis), str(bench.folder / name))
    return name


def _yardstick(bench: Bench) -> float:
    field, seconds = _mean_field(WATER, "aug-cc-pVDZ"), []
    for _ in range(bench.repeat + 2):
        started = time.perf_counter()
        field.CCSD().run().ccsd_t()
        seconds.append(time.perf_counter() - started)
    return statistics.median(seconds)


def _estimate(log: Path) -> str:
    """The last run's own estimate, against the time that its sums took."""
    text = log.read_text()
    (estimate,) = re.findall(r"roughly (.*?) with", text)[-1:]
    (took,) = re.findall(r"evaluated in (.*)", text)[-1:]
    return f"estimated {estimate} for sums that took {took}"
