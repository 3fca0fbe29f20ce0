"""Expectation values and densities, against determinant theory and identities."""

import json
import runpy
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from helpers import DATA, fail, files_here, succeed
from hugenholtz import Catalogue, Diagram, Hamiltonian, HugenholtzError, Operator, count, evaluate
from oracles import naive, rayleigh
from oracles.molecules import molpro_uhf_file, psi4_uhf_file, random_molecule, restricted_file

LIH = DATA / "lih.fcidump"
LEVELS = [-3, 1, -2, 2]


def series(energies):
    return [energies.reference, *energies.orders.values()]


@pytest.mark.parametrize(
    ("name", "expected"),  # from the Rayleigh-Schroedinger recursion on full-CI vectors
    [
        ("dipole", [-1.9115796174, 0, 0.0289161633, 0.0178459941]),
        ("repulsion", [3.5860066669, -0.0258081909, -0.0108994612, -0.0045539039]),
    ],
)
def test_lithium_hydride(name, expected):
    command = "evaluate --json --orders 3 --density out.npz --operator"
    printed = json.loads(succeed(command, DATA / f"lih.{name}.fcidump", LIH).stdout)
    assert [printed["reference"], *printed["orders"].values()] == pytest.approx(expected, abs=1e-9)
    assert (list(printed["orders"]), printed["total"]) == (["1", "2", "3"], pytest.approx(sum(expected), abs=1e-9))
    occupations = [1.9999237906, 1.9705292894, 0.0267148910, 0.0016897795, 0.0016897795, -0.0005475300]
    assert printed["occupations"] == pytest.approx(occupations, abs=1e-9)
    saved = np.load("out.npz")
    assert saved["natural_orbitals"] * occupations @ saved["natural_orbitals"].T == pytest.approx(
        saved["total"], abs=1e-9
    )
    assert [np.trace(saved[f"order_{n}"]) for n in range(4)] == pytest.approx([4, 0, 0, 0], abs=1e-12)


@settings(max_examples=6)
@given(st.integers(0, 99), st.sampled_from([(2,), (1, 2)]), st.booleans(), st.booleans())
def test_any_hamiltonian_and_operator_agree_with_determinants(seed, ranks, is_complex, operator_is_complex):
    system = rayleigh.random_system(seed, 2, 3, ranks, is_complex)
    parts = rayleigh.random_system(seed + 1, 2, 3, (1, 2), operator_is_complex)
    basis = rayleigh.determinants(5, 2)
    perturbation = sum(rayleigh.operator_matrix(system[f"v{rank}"], basis, 2) for rank in ranks)

    def expected(*elements):
        observable = sum(rayleigh.operator_matrix(each, basis, 0) for each in elements)
        return rayleigh.expectation_values(system["energies"], perturbation, observable, basis, 3)

    energies = evaluate(Hamiltonian(**system), 3, operator=Operator(parts["v1"], v2=parts["v2"]), density=True)
    assert series(energies) == pytest.approx(expected(parts["v1"], parts["v2"]), abs=1e-11)
    assert all(isinstance(value, float) for value in series(energies))
    contracted = [np.einsum("pq,pq", parts["v1"], matrix) for matrix in energies.density.orders.values()]
    assert contracted == pytest.approx(expected(parts["v1"]), abs=1e-11)
    orbitals, occupations = energies.density.natural_orbitals, energies.density.occupations
    assert np.einsum("pk,pq,qk,k", orbitals.conj(), parts["v1"], orbitals, occupations) == pytest.approx(
        sum(contracted)
    )


@pytest.mark.parametrize(
    ("write", "unrestricted", "options", "occupied"),
    [
        (restricted_file, False, {"frozen_core": 1}, [0, 4, 2, 6]),
        (restricted_file, False, {"occupied": "1,2"}, [0, 1, 4, 5]),
        (molpro_uhf_file, True, {}, [0, 2, 4, 6]),
        (psi4_uhf_file, True, {}, [0, 2, 4, 6]),
    ],
)
def test_an_operator_follows_the_reference_and_the_frozen_core(write, unrestricted, options, occupied):
    molecule, operator = (random_molecule(seed, LEVELS, 2, 2, unrestricted) for seed in (0, 1))
    Path("H").write_text(write(molecule))
    Path("O").write_text(write(operator))
    bare, core = operator.in_spin_orbitals(), 2 * options.get("frozen_core", 0)
    expected = rayleigh.molecule_expectation(molecule.in_spin_orbitals(), bare, occupied, 2, core)
    assert series(evaluate("H", 2, operator="O", **options)) == pytest.approx(expected, abs=1e-11)
    if not unrestricted:
        np.savez("O.npz", v1=operator.h[0], chemists=operator.chemists[0, 0], constant=operator.constant)
        assert series(evaluate("H", 2, operator="O.npz", **options)) == pytest.approx(expected, abs=1e-11)

    energies = evaluate("H", 2, operator=operator.h, density=True, **options)
    own = np.arange(8).reshape(2, 4).T.ravel() if write is psi4_uhf_file else np.arange(8)
    one_body = bare[1][np.ix_(own, own)] if unrestricted else operator.h[0]
    assert np.sum(one_body * energies.density.total) == pytest.approx(energies.total)
    assert evaluate("H", 2, operator=one_body, **options).total == pytest.approx(energies.total)


def test_an_operator_need_not_have_the_hamiltonians_symmetry():
    water = Hamiltonian.read(DATA / "h2o_sto3g.fcidump")
    without_labels = Hamiltonian(water.energies, water.holes, v2=water.elements())
    operator = Operator(rayleigh.random_system(0, 7, 7, (1,))["v1"])
    values = evaluate(water, 2, operator=operator)
    assert series(values) == pytest.approx(series(evaluate(without_labels, 2, operator=operator.elements(water))))


def test_hellmann_feynman_holds_at_each_order():
    system = rayleigh.random_system(7, 3, 3, (2,), complex_elements=True)
    v2 = system["v2"]
    field = np.einsum("piqi->pq", v2[:, :3, :, :3])
    interaction = Operator(-field, v2=v2, constant=np.trace(field[:3, :3]).real / 2)  # V, taken out of normal order
    values, energies = evaluate(Hamiltonian(**system), 4, operator=interaction), evaluate(Hamiltonian(**system), "2-5")
    assert series(values) == pytest.approx([0, *(n * energies.orders[n] for n in range(2, 6))], abs=1e-10)


@pytest.mark.parametrize("options", [{}, {"max_memory": "20MB"}], ids=["split", "sliced"])
@pytest.mark.long
def test_the_density_of_a_larger_molecule_is_that_of_an_operator(options):
    borane, operator = Hamiltonian.read(DATA / "bh_ccpvdz.fcidump.gz"), rayleigh.random_system(0, 3, 16, (1,))["v1"]
    where = "n < 4 OR number % 61 = 0"
    energies = evaluate(borane, 4, operator=operator, density=True, where=where, **options)
    contracted = {n: np.sum(operator * energies.density.orders[n]) for n in energies.orders}
    assert contracted == pytest.approx(energies.orders, abs=1e-9)


@pytest.mark.parametrize(
    ("operator", "message"),
    [
        (np.eye(5), "is over 5 orbitals, but lih.fcidump has 6 orbitals for each spin"),
        (np.triu(np.ones((6, 6))), "not Hermitian"),
        ("&FCI NORB=6,NELEC=4 /\n1.0 1 2 0 0\n-1.0 2 1 0 0\n0.0 0 0 0 0\n", "not Hermitian"),
        ("&FCI NORB=7,NELEC=4 /\n1.0 1 2 0 0\n0.0 0 0 0 0\n", "is over 7 orbitals"),
    ],
    ids=range(4),
)
def test_a_wrong_operator_is_named(operator, message):
    if isinstance(operator, str):
        Path("O").write_text(operator)
    with pytest.raises(HugenholtzError, match=message):
        evaluate(LIH, operator="O" if isinstance(operator, str) else operator)


def test_outputs_are_checked_before_the_work():
    for flags in ("--density nowhere/x.npz", "--plot nowhere/x.svg"):
        assert "its folder does not exist" in fail(f"evaluate pairing --orders 7 {flags}")
    assert files_here() == []


@pytest.mark.parametrize(("rank", "ranks"), [(1, (2,)), (2, (2,)), (1, (1, 2)), (2, (1,))])
def test_an_operators_diagrams_are_those_of_the_rules_in_sequence(rank, ranks):
    catalogue = Catalogue.in_memory(vertices=ranks, operator_rank=rank)
    for n in (1, 2, 3):
        every = [(lines, ups) for lines, run in naive.diagrams(n + 1, (1, 2)) for ups in run]
        own_ranks = [[sum(row) for row in naive.matrix(n + 1, *each)] for each in every]
        expected = [
            (vertex, *each)
            for vertex in range(n + 1)
            for each, own in zip(every, own_ranks)
            if own[vertex] == rank and set(own[:vertex] + own[vertex + 1 :]) <= set(ranks)
        ]
        diagrams = list(catalogue.select(n))
        assert [(each.operator, each.lines, each.ups) for each in diagrams] == expected
        assert [each.name for each in diagrams] == [f"{n}:{number}" for number in range(1, len(expected) + 1)]
        assert [each.conjugate_weight for each in diagrams] == catalogue.select(n).arrays()["conjugate_weight"].tolist()
        for each in diagrams[::7]:
            assert Diagram(each.lines, each.ups, operator=each.operator, vertices=ranks).name == each.name
            assert diagrams[each.conjugate.number - 1] == each.conjugate


def test_counts_and_the_search_of_an_operators_family():
    assert [count(n, operator_rank=1).labellings for n in (1, 2, 3, 4)] == [0, 6, 72, 1620]
    assert count(7, operator_rank=2).labellings == 8 * count(8).labellings
    catalogue = Catalogue.in_memory(operator_rank=1)
    searched = catalogue.select(5).arrays()
    for number in (1, 9999, 33333, len(searched["n"])):
        diagram = catalogue.diagram(f"5:{number}")
        assert [searched[name][number - 1] for name in ("operator", "ups")] == [diagram.operator, diagram.ups]


def test_the_commands_know_the_operators_vertex(db):
    assert succeed("count 2 --operator-rank 1 --format tsv").stdout.endswith("\t6\n")
    text = succeed("export 2-3 --operator-rank 1").stdout
    assert succeed("export --from - --operator-rank 1", input=text).stdout == text
    assert "needs --operator-rank" in fail("show --from -", input=text)
    shown = succeed("show 2 --operator-rank 1 --where 'operator = 1 AND holes = 2'").stdout
    assert "sum <ab||ij> <c|O|a> <ij||bc>" in shown
    rows = map(json.loads, succeed("export 2 --operator-rank 1 --format jsonl").stdout.splitlines())
    diagrams = Catalogue().select(2, operator_rank=1)
    assert [(row["term"], row["latex"]) for row in rows] == [(each.term.as_dict(), each.latex) for each in diagrams]


@pytest.mark.parametrize("rank", [1, 2])
def test_generated_python_gives_each_diagrams_value(rank):
    hamiltonian, operator = Hamiltonian.read(LIH), Operator.read(DATA / "lih.repulsion.fcidump")
    Catalogue.in_memory().select("1-3", operator_rank=rank).codegen("module.py")
    arguments = hamiltonian.energies, hamiltonian.elements(), operator.elements(hamiltonian, rank), hamiltonian.holes
    values = evaluate(hamiltonian, 3, operator=operator).diagrams
    for name, function in runpy.run_path("module.py")["DIAGRAMS"].items():
        assert function(*arguments) == pytest.approx(values[name if rank == 2 else f"{name} (rank 1)"], abs=1e-12)
