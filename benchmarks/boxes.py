"""Benchmarks of the periodic models."""

from energies import in_yardsticks
from measure import Bench, report


def boxes(bench: Bench) -> None:
    neutrons = "neutron-matter:density=0.08,neutrons=66,states={} --orders 2-3".format
    cases = {
        "66 neutrons in 2,378 states, orders 2 and 3": neutrons(2378),
        "14 electrons in 358 states, order 4": "electron-gas:rs=1,electrons=14,states=358 --orders 4",
        "10 electrons on a 3x3 lattice, orders 2 to 6": "hubbard:sites=3x3,u=4,electrons=10 --orders 2-6",
    }
    in_yardsticks(bench, cases)
    small, large = (bench.median(f"evaluate {neutrons(states)}") for states in (2378, 4746))
    measured = f"{large.seconds:.1f} s: {large.seconds / small.seconds:.1f} times the time, {large.megabytes:.0f} MB"
    report("66 neutrons in 4,746 states, against 2,378", measured)
