"""Coupled tensors give every diagram the value that the m-scheme gives it."""

import logging
from pathlib import Path

import numpy as np
import pytest

from helpers import DATA
from hugenholtz import Hamiltonian, HugenholtzError, evaluate
from hugenholtz.evaluation.tensors.coupled.recoupling import Sectors, recouple
from hugenholtz.evaluation.tensors.coupled.sides import forest_of
from oracles.nuclei import NEUTRONS, PROTONS, random_nucleus, snt_file

PROTON_SHELLS = [(0, 0, 1), (1, 0, 1), (0, 1, 3), (0, 2, 5)]
NEUTRON_SHELLS = [(0, 0, 1), (0, 1, 3), (1, 1, 3), (0, 1, 1)]
ORBITS = [(*shell, PROTONS) for shell in PROTON_SHELLS] + [(*shell, NEUTRONS) for shell in NEUTRON_SHELLS]
LEVELS = [-12, 7, 5, 9, -13, -8, 8, 4]


@pytest.fixture
def helium():
    Path("H.snt").write_text(snt_file(random_nucleus(0, ORBITS, LEVELS, strength=0.6)))
    return Hamiltonian.read("H.snt", nucleus="8He")


def in_both_schemes(*arguments, **options):
    return [evaluate(*arguments, scheme=scheme, **options) for scheme in "mj"]


@pytest.mark.parametrize("orders", ["2-4", pytest.param(5, marks=pytest.mark.long)])
def test_every_diagram_of_a_random_force(helium, orders):
    uncoupled, coupled = in_both_schemes(helium, orders)
    assert coupled.diagrams == pytest.approx(uncoupled.diagrams, abs=1e-11)
    assert np.median(np.abs(list(coupled.diagrams.values()))) > 1e-6


@pytest.mark.long
def test_slices_and_exact_denominators(helium):
    expected = evaluate(helium, 4, scheme="m").diagrams
    for options in ({"max_memory": "1MB"}, {"tolerance": 0}):
        assert evaluate(helium, 4, scheme="j", **options).diagrams == pytest.approx(expected, abs=1e-11)


@pytest.mark.long
def test_an_operator_a_density_and_a_frozen_core(helium):
    Path("O.snt").write_text(snt_file(random_nucleus(1, ORBITS, range(8))))
    for options in ({}, {"frozen_core": 1}):
        uncoupled, coupled = in_both_schemes(helium, 3, operator="O.snt", density=True, **options)
        assert coupled.diagrams == pytest.approx(uncoupled.diagrams, abs=1e-11)
        np.testing.assert_allclose(coupled.density.total, uncoupled.density.total, atol=1e-12)


@pytest.mark.parametrize(
    "options", [{"vertices": "1,2"}, {"operator": DATA / "lih.repulsion.fcidump", "density": True}]
)
def test_a_closed_shell_molecule(options):
    uncoupled, coupled = in_both_schemes(DATA / "lih.fcidump", 4 if "vertices" in options else 2, **options)
    assert coupled.diagrams == pytest.approx(uncoupled.diagrams, abs=1e-12)
    if coupled.density:
        np.testing.assert_allclose(coupled.density.by_spin, uncoupled.density.by_spin, atol=1e-12)


def test_what_is_no_scalar_is_refused(helium):
    for arguments in (
        {"hamiltonian": helium, "operator": np.eye(26)},
        {"hamiltonian": DATA / "oh_uhf_blocked.fcidump.gz"},
    ):
        with pytest.raises(HugenholtzError, match="needs rotational symmetry"):
            evaluate(**arguments, scheme="j")


def test_recoupling_is_orthogonal_at_the_momenta_of_emax_16():
    trees, first = forest_of([(33,), (33,)]).trees, np.zeros(1, np.int64)
    sectors = Sectors(trees, trees, first, first)
    *_, starts, sources, weights = recouple(sectors, sectors, np.full((1, 4), 33), np.array([1]), np.array([0, 34]))
    matrix, dimensions = np.zeros((34, 34)), np.sqrt(trees.totals[:, -1] + 1)
    matrix[np.repeat(np.arange(34), np.diff(starts)), sources] = weights
    matrix *= np.outer(dimensions, 1 / dimensions)
    np.testing.assert_allclose(matrix @ matrix.T, np.eye(34), atol=1e-12)


@pytest.mark.parametrize(
    ("file", "options", "scheme"),
    [("nuclei/pairs_at_closure.snt", {"nucleus": "22O"}, "m"), ("bh_ccpvdz.fcidump.gz", {}, "j")],
)
def test_the_default_scheme_counts_the_making_of_recoupling_matrices(file, options, scheme, caplog):
    """In a few orbits of high j, that takes far longer than the sums."""
    with caplog.at_level(logging.DEBUG, "hugenholtz"):
        evaluate(DATA / file, 5, part=(1, 30), **options)
    assert f"in the {scheme}-scheme" in caplog.text
