"""Fixed particle numbers, against Rayleigh-Schroedinger theory in Fock space."""

import json

import numpy as np
import pytest

from helpers import fail, succeed
from hugenholtz import Hamiltonian, evaluate, merge
from oracles import fock
from oracles.open_shells import with_operator

PAIRED = {"radial states mix": [1], "both paired": [0, 1]}
MODEL = "pairing:g=1.5,particles=2 --reference bogoliubov"


def system(space, highest):
    name, elements, operator, species, counts = with_operator(space)
    _, *expected = fock.around_vacuum(*elements, species, counts, highest, operator, PAIRED[space])
    return Hamiltonian.read("H.snt", nucleus=name, reference="bogoliubov"), *expected


@pytest.mark.parametrize(("space", "scheme"), [("radial states mix", "m"), ("both paired", "j")])
def test_energies_and_operators(space, scheme):
    hamiltonian, orders, expectation = system(space, 4)
    found = evaluate(hamiltonian, "2-4", fix_numbers=True, scheme=scheme)
    assert found.orders == pytest.approx(orders, abs=2e-9) and found.from_fixed_numbers[4] > 1e-6
    diagrams = sum(value for name, value in found.diagrams.items() if name.startswith("4:"))
    assert diagrams + found.from_fixed_numbers[4] == pytest.approx(found.orders[4], abs=1e-12)
    found = evaluate(hamiltonian, 2, operator="O.snt", fix_numbers=True, scheme=scheme)
    assert list(found.orders.values()) == pytest.approx([expectation[1], expectation[2]], abs=1e-8)


@pytest.mark.long
def test_orders_at_which_the_two_potentials_multiply():
    hamiltonian, orders, expectation = system("both paired", 6)
    assert evaluate(hamiltonian, "5-6", fix_numbers=True).orders == pytest.approx(
        {n: orders[n] for n in (5, 6)}, abs=1e-8
    )
    found = evaluate(hamiltonian, 4, operator="O.snt", fix_numbers=True)
    assert found.orders == pytest.approx({n: expectation[n] for n in range(1, 5)}, abs=1e-8)


@pytest.mark.long
def test_the_density_has_the_right_numbers_at_every_order():
    name, elements, _, species, counts = with_operator("both paired")
    matrix = np.random.default_rng(0).normal(size=(len(species),) * 2)
    matrix += matrix.T
    *_, expected = fock.around_vacuum(*elements, species, counts, 3, (matrix, 0 * elements[1]), [0, 1])
    density = evaluate("H.snt", "2-3", nucleus=name, reference="bogoliubov", density=True, fix_numbers=True).density
    assert {n: np.sum(matrix * each) for n, each in density.orders.items()} == pytest.approx(expected, abs=1e-8)
    assert np.bincount(species, density.total.diagonal()) == pytest.approx(counts, abs=1e-9)


def test_a_drift_is_warned_of_only_where_it_matters():
    assert "use --fix-numbers" in succeed(f"evaluate {MODEL} -q").stderr
    assert not succeed(f"evaluate {MODEL} -q --orders 2-3").stderr
    fixed = succeed(f"evaluate {MODEL} -q --fix-numbers")
    assert not fixed.stderr and "keeps their number fixed" in fixed.stdout and "fixed numbers" in fixed.stdout
    facts = json.loads(succeed(f"evaluate {MODEL} --fix-numbers --json").stdout)
    assert facts["particle_number_shifts"]["neutrons"] == 0 > facts["chemical_potential_orders"]["neutrons"]["2"]


def test_a_determinant_has_fixed_numbers_anyway():
    assert evaluate("pairing", fix_numbers=True).orders == evaluate("pairing").orders


@pytest.mark.parametrize("flags", ["--where 'number = 1'", "--sample 1", "--max-excitation 2"])
def test_a_choice_of_diagrams_cannot_keep_a_number(flags):
    assert "needs whole orders" in fail(f"evaluate {MODEL} --fix-numbers {flags}", status=2)


@pytest.mark.long
def test_parts_merge_to_the_whole(caplog):
    hamiltonian, orders, _ = system("both paired", 4)
    for part in (1, 2):
        evaluate(hamiltonian, fix_numbers=True, part=(part, 2), db=f"{part}.sqlite")
    merge(["1.sqlite", "2.sqlite"], "whole.sqlite")
    caplog.set_level("INFO")
    assert evaluate(hamiltonian, fix_numbers=True, db="whole.sqlite").orders == pytest.approx(orders, abs=2e-9)
    assert "nothing is left to compute" in caplog.text
