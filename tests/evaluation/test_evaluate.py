import json
import signal
import tracemalloc

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from helpers import DATA, DEFAULT_DB, fail, sql, started, succeed, wait_for_rows
from hugenholtz import Catalogue, Hamiltonian, HugenholtzError, evaluate
from oracles import rayleigh, terms

HE2, WATER, BH = (DATA / name for name in ("he2_631g.fcidump", "h2o_sto3g.fcidump", "bh_ccpvdz.fcidump.gz"))

# The reference, and then orders 2 and up, from the Rayleigh-Schroedinger recursion on full-CI vectors.
MOLECULES = {
    HE2: [-5.551087977789, -0.022365300686, -0.005579990141, -0.001374001731, -0.000328469610, -0.000075179547],
    WATER: [-74.942079928192, -0.049149636120, -0.014187822755, -0.004690272740, -0.001720592414],
    BH: [-25.125322863324, -0.061766787708, -0.017658367566, -0.006244167320],
}


@pytest.mark.parametrize("file", [pytest.param(HE2, marks=pytest.mark.long), WATER, BH], ids=lambda file: file.name)
def test_real_molecules(file):
    result = succeed(f"evaluate --json --orders 2-{len(MOLECULES[file])}", file)
    energies = json.loads(result.stdout)
    assert [energies["reference"], *energies["orders"].values()] == pytest.approx(MOLECULES[file], abs=1e-10)
    assert sum(energies["excitation_classes"]["4"].values()) == pytest.approx(energies["orders"]["4"])
    assert "roughly" in result.stderr
    assert "one-body" not in result.stderr


@pytest.mark.parametrize(
    ("g", "running_totals"),  # Lecture Notes in Physics 936
    [
        (-1, [-0.466667, 0.0488889, -0.444]),
        (-0.5, [-0.0887446, -0.0535691, -0.0657097]),
        (0.5, [-0.0623932, -0.0789115, -0.0827326]),
        (1, [-0.219048, -0.319546, -0.359856]),
    ],
)
def test_the_pairing_model(g, running_totals):
    energies = evaluate(Hamiltonian.read(f"pairing:g={g}"))
    assert energies.reference == 2 - g
    assert np.cumsum(list(energies.orders.values())) == pytest.approx(running_totals, abs=1e-6)


@settings(max_examples=8)
@given(st.integers(0, 99), st.sampled_from([(2,), (1,), (1, 2), (2, 3), (1, 2, 3)]), st.integers(2, 3), st.booleans())
def test_any_hamiltonian_agrees_with_determinants(seed, ranks, holes, complex_elements):
    system = rayleigh.random_system(seed, holes, 3, ranks, complex_elements)
    highest = 4 if 3 in ranks else 5
    energies = evaluate(Hamiltonian(**system), range(2, highest + 1))
    assert energies.orders == pytest.approx(rayleigh.corrections(system, highest), rel=1e-9, abs=1e-12)
    assert all(isinstance(value, float) for value in energies.orders.values())


def test_each_diagram_has_the_value_of_its_term_even_without_its_conjugate():
    system = rayleigh.random_system(3, 3, 3, (1, 2), complex_elements=True)
    chosen = Catalogue.in_memory(vertices="1,2").select(4, "number % 3 > 0")
    energies = evaluate(Hamiltonian(**system), 4, where="number % 3 > 0")
    assert energies.diagrams == pytest.approx({each.name: terms.value(each.term.as_dict(), system) for each in chosen})
    assert energies.orders[4].imag


@pytest.mark.parametrize("orders", ["2-5", pytest.param(6, marks=pytest.mark.long)])
def test_two_copies_that_do_not_interact_have_twice_the_energy(orders):
    one = rayleigh.random_system(5, 2, 2, (2,))
    v2, energies = np.zeros((8,) * 4), np.zeros(8)
    for orbitals in ([0, 1, 4, 5], [2, 3, 6, 7]):
        v2[np.ix_(*[orbitals] * 4)], energies[orbitals] = one["v2"], one["energies"]
    single, double = (evaluate(each, orders).orders for each in (Hamiltonian(**one), Hamiltonian(energies, 4, v2=v2)))
    assert double == pytest.approx({n: 2 * value for n, value in single.items()}, rel=1e-10)


@pytest.mark.parametrize("workers", [1, 3])
def test_slicing_keeps_within_the_memory_and_changes_nothing(workers):
    water = Hamiltonian.read(WATER)
    for hamiltonian in (water, Hamiltonian(water.energies, water.holes, v2=water.elements())):
        evaluate(hamiltonian, 4, max_memory="8MB")  # so that imports and compiling are not counted
        tracemalloc.start()
        value = evaluate(hamiltonian, 4, max_memory="8MB", workers=workers).orders[4]
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        assert value == pytest.approx(MOLECULES[WATER][3], abs=1e-10)
        assert peak < 8e6  # the quadruples' tensor alone is 20 MB


def test_a_frozen_core_is_a_core_that_nothing_touches():
    water = Hamiltonian.read(WATER)
    active = np.flatnonzero(water.energies > -10)
    by_hand = Hamiltonian(water.energies[active], 8, v2=water.elements()[np.ix_(*[active] * 4)])
    frozen = json.loads(succeed("evaluate --json --frozen-core 1", WATER).stdout)
    assert list(frozen["orders"].values()) == pytest.approx(list(evaluate(by_hand).orders.values()))
    assert frozen["reference"] == pytest.approx(MOLECULES[WATER][0])
    assert "cannot freeze 6" in fail("evaluate --frozen-core 6", WATER, status=2)


def test_the_table_and_an_npz_file():
    system = rayleigh.random_system(2, 2, 2, (1, 2), complex_elements=True)
    np.savez("system.npz", **system, reference=-3)
    lines = succeed("evaluate system.npz --orders 2-3 --diagrams").stdout.splitlines()
    expected = rayleigh.corrections(system, 3)
    assert lines[-6].split() == ["order", "correction", "total", "singles", "doubles"]
    assert list(map(float, lines[-2].split()[:3])) == pytest.approx([3, expected[3], sum(expected.values()) - 3])
    assert len([line for line in lines if line[1:2] == ":"]) == 2 + 14


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda system: {"v2": np.ones((4,) * 4)}, "not antisymmetrised"),
        (lambda system: {"v2": system["v2"] * 1j}, "not Hermitian"),
        (lambda system: {"v2": system["v2"][:3]}, "must have the shape"),
        (lambda system: {"v2": system["v2"] * np.nan}, "finite"),
        (lambda system: {"v2": system["v2"] * 1e200}, "overflows"),
        (lambda system: {"v2": np.array([None])}, "not a sound .npz"),
        (lambda system: {"holes": 5}, "holes must be"),
        (lambda system: {"energy": 0}, "did you mean energies"),
        (lambda system: {"energies": [0, 1, 0.5, 0.5]}, "a denominator vanishes"),
    ],
)
def test_bad_arrays_name_the_cause(change, message):
    system = rayleigh.random_system(0, 2, 2, (2,))
    np.savez("system.npz", **system | change(system))
    with pytest.raises(HugenholtzError, match=message):
        evaluate(Hamiltonian.read("system.npz"), 2)


def test_a_degenerate_state_that_is_never_reached_does_no_harm():
    energies = evaluate(Hamiltonian([0, 0, 1], 1, v1=[[0, 0, 0.1], [0, 0, 0], [0.1, 0, 0]]))
    assert energies.orders == pytest.approx({2: -0.01, 3: 0, 4: 0.0001})


def test_a_full_or_empty_shell_has_no_corrections():
    for particles in (0, 8):
        assert evaluate(Hamiltonian.pairing(particles=particles)).orders == {2: 0, 3: 0, 4: 0}


def test_what_is_hopeless_is_refused_with_the_way_out():
    assert "too many to evaluate" in fail("evaluate pairing --orders 2-8")
    message = fail("evaluate --orders 6 --tolerance 0", BH)
    assert "would take roughly" in message
    assert "--max-excitation" in message


@pytest.mark.long
def test_a_condition_that_leaves_too_many_is_refused():
    succeed("run 7 --vertices 1,2")
    assert "or more diagrams are too many" in fail("evaluate pairing --keep --orders 7 --where 'holes > 2'")
    assert sql(DEFAULT_DB, "SELECT count(*) FROM hamiltonians") == [(0,)]


@pytest.mark.long
def test_values_are_kept_and_an_interrupted_evaluation_goes_on(db):
    command = "evaluate --keep --json --orders 6 --where 'number % 4 = 0' --workers 1 --name"
    name = "He2'); DROP TABLE orders; --"
    with started(command, name, HE2) as process:
        wait_for_rows(process, query="SELECT count(*) FROM evaluations")
        process.send_signal(signal.SIGINT)
        assert process.wait() == 130
    ((kept, number),) = sql(db, "SELECT count(*), min(number) FROM diagram_values")
    assert 0 < kept < 6825
    sql(db, "UPDATE evaluations SET value = 100 WHERE number = ?", number)  # shows whether it is computed again
    total = json.loads(succeed(command, name, HE2).stdout)["orders"]["6"]
    assert total > 99
    assert sql(db, "SELECT hamiltonian, count(*), sum(value) FROM diagram_values") == [
        (name, 6825, pytest.approx(total))
    ]


def test_kept_values_belong_to_one_hamiltonian_and_one_family(db):
    water = Hamiltonian.read(WATER)
    variants = water, water.with_frozen_core(1), Hamiltonian.pairing(0.5), Hamiltonian.pairing(0.6)
    values = [evaluate(each, 2, db=db, name="same").orders[2] for each in variants]
    assert len(set(values)) == sql(db, "SELECT count(DISTINCT fingerprint) FROM diagram_values")[0][0] == 4
    with pytest.raises(HugenholtzError, match=r"holds vertices 2, but .* up to excitation 2"):
        evaluate(water, max_excitation=2, db=DEFAULT_DB)


def test_complex_values_are_kept_whole(db):
    system = rayleigh.random_system(3, 2, 3, (2,), complex_elements=True)
    expected = {each.name: terms.value(each.term.as_dict(), system) for each in Catalogue(db).select(4)}
    first, again = (evaluate(Hamiltonian(**system), 4, db=db).diagrams for _ in range(2))
    rows = sql(db, "SELECT number, value, imaginary FROM diagram_values")
    assert first == again == {f"4:{number}": complex(*parts) for number, *parts in rows} == pytest.approx(expected)
    assert max(abs(imaginary) for *_, imaginary in rows) > 1e-5


def test_a_sample_of_seventh_order_is_the_sum_of_its_written_terms():
    system = rayleigh.random_system(7, 2, 2, (2,), complex_elements=True)
    found = evaluate(Hamiltonian(**system), 7, sample=20, seed=1, tolerance=0).diagrams
    diagrams = Catalogue.in_memory().select(list(found))
    assert found == pytest.approx({each.name: terms.value(each.term.as_dict(), system) for each in diagrams})
