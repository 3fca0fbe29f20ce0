"""Split denominators, symmetry blocks and slices change no value by more than they may."""

import json
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from helpers import DATA, need, sql, succeed
from hugenholtz import Hamiltonian, evaluate
from hugenholtz.evaluation.planning import plans
from hugenholtz.evaluation.planning.exponentials import fit_exponentials
from hugenholtz.systems.molecules.fcidump.reader import read_fcidump
from hugenholtz.systems.molecules.point_group import find_parities
from oracles import rayleigh

BH, WATER = DATA / "bh_ccpvdz.fcidump.gz", DATA / "h2o_sto3g.fcidump"


@pytest.fixture
def always_splitting(monkeypatch):
    """Small systems, which determinant theory can check, never split by themselves."""
    monkeypatch.setattr(plans, "_SMALL_TENSOR", 0)
    monkeypatch.setattr(plans.Planner, "seconds", lambda self, plan, shared=1: 1 if plan.split else 2)


@given(st.floats(0, 5), st.floats(2, 12), st.lists(st.floats(0, 1), min_size=5))
def test_the_exponentials_keep_their_tolerance(decades, digits, places):
    times, weights = fit_exponentials(10**decades, 10**-digits)
    for x in 10 ** (decades * np.array(places)):
        assert abs(x * weights @ np.exp(-times * x) - 1) <= 10**-digits


@settings(max_examples=3)
@given(st.integers(0, 99), st.booleans())
def test_split_denominators_agree_with_determinants(always_splitting, seed, is_complex):
    system = rayleigh.random_system(seed, 2, 3, (1, 2), is_complex)
    hamiltonian, where = Hamiltonian(**system), f"number % 47 = {seed % 47}"
    assert evaluate(hamiltonian, "2-4").orders == pytest.approx(rayleigh.corrections(system, 4), abs=1e-9)
    exact, split, crude = (evaluate(hamiltonian, 5, where=where, tolerance=each).diagrams for each in (0, None, 1e-2))
    assert split == pytest.approx(exact, abs=1e-9)
    assert 1e-10 < max(abs(crude[name] - exact[name]) for name in exact) < 3e-2 * max(map(abs, exact.values()))


def test_a_series_that_grows_is_done_again_more_tightly(always_splitting, caplog):
    system = rayleigh.random_system(1, 2, 3, (2,))
    system["v2"] *= 15
    caplog.set_level("INFO")
    assert evaluate(Hamiltonian(**system), 4).orders[4] == pytest.approx(rayleigh.corrections(system, 4)[4], abs=1e-9)
    assert "doing it again" in caplog.text


def test_a_system_with_no_gap_is_exact(always_splitting):
    system = rayleigh.random_system(1, 2, 3, (2,)) | {"energies": np.array([-1.3, 0.7, 0.1, 1.9, 2.55])}
    assert evaluate(Hamiltonian(**system), tolerance=1e-2).orders == pytest.approx(rayleigh.corrections(system, 4))


def test_kept_values_serve_only_a_tolerance_that_they_meet(db):
    def fourth(tolerance):
        return evaluate(BH, 4, db=db, tolerance=tolerance).orders[4] + 0.006244167320176711

    assert abs(fourth(1e-2)) > 1e-7
    assert sql(db, "SELECT DISTINCT tolerance FROM tolerances") == [(1e-2,)]
    assert abs(fourth(None)) < 1e-10 > abs(fourth(1e-2))


def test_the_point_group_comes_from_the_integrals_whatever_orbsym_says():
    text = WATER.read_text()
    Path("FCIDUMP").write_text(text.replace(text.split("ORBSYM=")[1].splitlines()[0], "1,2,3,4,1,2,3,"))
    parities = find_parities(read_fcidump(Path("FCIDUMP"), 10**9)[0])[:7]
    assert sorted(np.unique(parities, return_counts=True)[1]) == [1, 2, 4]  # b1, b2 and a1
    assert evaluate("FCIDUMP", 4).orders[4] == pytest.approx(-0.004690272740, abs=1e-11)


@pytest.mark.long
def test_fifth_order_of_borane():
    energies = json.loads(succeed("evaluate --orders 5 --json --diagrams", BH).stdout)
    assert (energies["orders"]["5"], len(energies["diagrams"])) == (pytest.approx(-0.002607782132, abs=1e-10), 840)


@pytest.mark.parametrize(
    ("method", "options"),
    [("RHF", {"symmetry": True}), ("RHF", {}), ("UHF", {"spin": 1, "charge": 1}), ("ROHF", {"spin": 2})],
    ids=str,
)
def test_a_mean_field_from_pyscf(method, options, caplog):
    need("pyscf")
    from pyscf import gto, scf
    from pyscf.tools import fcidump

    molecule = gto.M(atom="O 0 0 0; H 0 0.76 0.59; H 0 -0.76 0.59", basis="6-31g", verbose=0, **options)
    field = getattr(scf, method)(molecule)
    field = (field if options else field.density_fit()).run(conv_tol=1e-13, conv_tol_grad=1e-8, max_cycle=200)
    hamiltonian = Hamiltonian.from_pyscf(field)
    energies = evaluate(hamiltonian, "2-4" if method != "ROHF" else 2)
    assert (energies.reference, caplog.text) == (pytest.approx(field.e_tot, abs=1e-9), "")
    if method == "ROHF":
        fcidump.from_scf(field, "FCIDUMP")
        assert energies.orders == pytest.approx(evaluate("FCIDUMP", 2).orders)
        return
    assert energies.orders[2] == pytest.approx((second := field.MP2().run()).e_corr, abs=1e-7)
    expected = rayleigh.textbook_orders(hamiltonian.energies, hamiltonian.elements(), hamiltonian.holes)
    assert energies.orders == pytest.approx(expected, abs=1e-9)
    if method == "RHF":
        ours = evaluate(field, 2, density=True).density.total
        for block in (np.s_[:5, :5], np.s_[5:, 5:]):
            assert ours[block] == pytest.approx(second.make_rdm1()[block], abs=1e-7)
