"""The scripts in `examples` run, and print what is known from elsewhere."""

import re
import sys
from pathlib import Path

import numpy as np
import pytest

from helpers import ROOT, need
from hugenholtz import Catalogue
from manual import PAGES, run

pytestmark = pytest.mark.long


def printed_by(number, may_warn=False):
    (script,) = (ROOT / "examples").glob(f"{number}_*.py")
    assert script.name in PAGES["python.md"]
    return run([sys.executable], script.read_text(), Path(sys.executable).parent, may_warn)


def decimals(text):
    return [float(each) for each in re.findall(r"-?\d+\.\d+", text)]


def test_the_series_of_hydrogen_nears_full_ci_only_near_equilibrium():
    need("pyscf")
    curve = np.reshape(decimals(printed_by(1, may_warn=True)), (-1, 6))
    errors = abs(curve[:, 1:5] - curve[:, 5:])
    assert (np.diff(errors[:4]) < 0).all()
    assert errors[1, 3] < 1e-3 < 1e-2 < errors[-1, 3]


def test_the_largest_diagrams_are_listed_and_drawn():
    printed = printed_by(2)
    sizes = np.abs(decimals(printed)).tolist()
    assert (len(sizes), sizes) == (6, sorted(sizes, reverse=True))
    assert all(name in Path("largest.svg").read_text() for name in re.findall(r"5:\d+", printed))


def test_the_occupations_of_water_and_its_dipole():
    need("pyscf")
    *occupations, electrons, reference, first, second, _ = decimals(printed_by(3))
    assert (len(occupations), electrons) == (13, 10)
    assert reference == first == pytest.approx(-1.03512)  # PySCF's Hartree-Fock dipole
    assert reference < second < 0.9 * reference


def test_the_sample_of_order_12():
    printed = printed_by(4)
    names = re.findall(r"^12:\d+", printed, re.M)
    assert len(set(names)) == 8
    assert f"levels {Catalogue.in_memory().diagram(names[0]).excitations}" in printed


def test_the_hubbard_ring():
    second, third, fourth = decimals(printed_by(5))
    assert second == third == pytest.approx(-5 - 29 / 72, abs=1e-6)  # odd orders vanish at half filling
    assert fourth == pytest.approx(-5.409457, abs=2e-3)  # the exact energy


def test_the_separation_energies_near_the_exact_ones_and_drop_after_mass_24():
    separations = decimals(printed_by(6))
    # Two neutrons are one pair, which moves between the three orbits.
    pairs = np.sqrt([3, 1, 2])
    exact = -np.linalg.eigvalsh(2 * np.diag([-4.14, -3.27, 0.94]) - 0.5 * np.outer(pairs, pairs))[0]
    assert exact - 0.3 < separations[0] < exact  # the series is slow, and the reference alone lacks 0.41
    assert separations[4] < 0 < separations[3] - 5
    assert Path("separation-energies.png").stat().st_size > 0


def test_monte_carlo_gives_the_second_order_exchange_of_the_electron_gas():
    found, error, exact = decimals(printed_by(7))
    assert exact == 0.04836
    assert abs(found - exact) < 3 * error < 0.05 * exact


def test_waters_ionisation_energies_near_those_of_coupled_cluster_theory():
    energies = np.reshape(decimals(printed_by(8)), (3, 5))
    errors = abs(energies[:, :4] - energies[:, 4:])
    assert errors[:, 3].max() < 0.4 < errors[:, :2].min()


def test_neutron_matter_stiffens_with_density_and_its_series_settles():
    _, field, second, third, fourth = np.reshape(decimals(printed_by(9)), (6, 5)).T
    assert (np.diff(fourth) > 0).all() and (abs(fourth - third) < (field - second) / 3).all()
    assert field[3] == pytest.approx(144.6719 / 14, abs=1e-3)
    assert Path("neutron-matter.png").stat().st_size > 0
