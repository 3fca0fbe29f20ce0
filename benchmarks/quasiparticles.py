"""Benchmarks of the self-energy."""

import logging
import statistics
import time

import hugenholtz
from energies import WATER, fcidump_file, force_file, mean_field, yardstick_seconds
from measure import Bench, report


def self_energy(bench: Bench) -> None:
    from pyscf import adc

    field, yardstick = mean_field(WATER, "cc-pVTZ"), yardstick_seconds(bench)

    def in_this_process(work) -> float:
        seconds = []
        for _ in range(bench.repeat + 1):
            started = time.perf_counter()
            work()
            seconds.append(time.perf_counter() - started)
        return statistics.median(seconds[1:])

    logging.getLogger("hugenholtz").setLevel(logging.WARNING)
    theirs = in_this_process(lambda: adc.ADC(field).set(method="adc(3)").kernel(nroots=3))
    ours = in_this_process(lambda: hugenholtz.self_energy(field, 3, orbitals="3-5"))
    from_file = bench.median(f"self-energy {fcidump_file(bench, WATER, 'cc-pVTZ')} --orbitals 3-5").seconds
    report("T, and PySCF's IP-ADC(3) for three roots of water, cc-pVTZ", f"{yardstick:.2f} s and {theirs:.1f} s")
    report(
        "the same three poles through order 3, from an FCIDUMP",
        f"{from_file:.1f} s: {from_file / theirs:.1f} times ADC(3)",
    )
    report("and from PySCF in a warm process", f"{ours:.1f} s: {ours / theirs:.1f} times ADC(3)")
    water, force = fcidump_file(bench, WATER, "cc-pVDZ"), force_file(bench, 10, "me2j.gz")
    cases = {
        "water, cc-pVDZ, one pole through order 4": f"self-energy {water} --orbitals 5 --orders 4",
        "16O, emax 10, four poles through order 3": f"self-energy {force} --hw 16 --nucleus 16O",
        "the 320,760 diagrams of order 6 as JSON Lines": "export 6 --theory self-energy -o self-energy.jsonl",
    }
    for what, command in cases.items():
        cost = bench.median(command)
        report(what, f"{cost.seconds:.1f} s: {cost.seconds / yardstick:.1f} T, {cost.megabytes:.0f} MB")
