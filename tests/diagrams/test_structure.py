import csv
import io
import json

import numpy as np
import pytest

import hugenholtz
from helpers import fail, need, sql, succeed
from hugenholtz import Catalogue
from oracles.structure import structure

ORDER_6 = {
    "skeleton": {0: 9600, 1: 17700},
    "anomalous": {0: 21572, 1: 5728},
    "cluster_rank": {2: 3428, 3: 11632, 4: 12240},
    "cluster_singles": {0: 24312, 1: 2988},
    "perturbative_triples": {0: 25292, 1: 2008},
    "scaling": {5: 1320, 6: 23250, 8: 2730},
    "ladder": {0: 27180, 1: 120},
    "ring": {0: 27240, 1: 60},
}
COLUMNS = ", ".join(ORDER_6)


@pytest.mark.parametrize(
    ("family", "names", "sample"),
    [
        ({}, "2-4", None),
        ({}, "5-6", 40),
        ({}, "8", 2),
        ({"vertices": "1,2"}, "2-5", 60),
        ({"vertices": "1,2,3"}, "2-4", 60),
        ({"operator_rank": 1}, "2-4", 20),
    ],
)
def test_every_column_is_what_its_definition_says(family, names, sample):
    for diagram in Catalogue.in_memory(**family).select(names, sample=sample, seed=sample):
        assert diagram.structure == structure(diagram.adjacency), diagram.name


@pytest.mark.parametrize("column", ORDER_6)
def test_the_counts_of_order_6_stored_or_not(small_catalogue, column):
    question = f"SELECT {column}, count(*) FROM diagram_structure WHERE n = 6 GROUP BY 1"
    assert dict(sql(small_catalogue, question)) == dict(Catalogue(small_catalogue).query(question)) == ORDER_6[column]
    value, count = max(ORDER_6[column].items())
    assert hugenholtz.count(6, where=f"{column} = {value}").labellings == count


@pytest.mark.parametrize("store", ["labellings", "parquet"])
def test_the_view_has_each_diagrams_own_row(store):
    succeed(f"run 1-4 --vertices 1,2 --store {store}")
    succeed("classify 1-4")
    expected = [(each.n, each.number, *structure(each.adjacency).values()) for each in Catalogue().select("2-4")]
    assert sql("catalogue.sqlite", "SELECT * FROM diagram_structure ORDER BY 1, 2") == expected
    joined = f"SELECT n, number, {COLUMNS} FROM diagrams JOIN diagram_structure USING (n, number) ORDER BY 1, 2"
    assert list(Catalogue().query(joined)) == expected
    mixed = "NOT skeleton OR number IN (SELECT number FROM diagram_structure WHERE n = 4 AND ring)"
    assert [each.number for each in Catalogue().select(4, mixed)] == [
        row[1] for row in expected if row[0] == 4 and (not row[2] or row[-1])
    ]
    assert Catalogue().verify() == []


def test_a_number_finds_its_row_by_the_key(small_catalogue):
    for question in (
        "diagram_structure WHERE n = 6 AND number = 20000",
        "diagrams JOIN diagram_structure USING (n, number) WHERE n = 6 AND topology = 9",
    ):
        plan = " ".join(row[-1] for row in sql(small_catalogue, f"EXPLAIN QUERY PLAN SELECT * FROM {question}"))
        assert "first_labelling>? AND first_labelling<?" in plan


def test_an_order_that_was_classified_without_structure_gets_it(db):
    expected = sql(db, "SELECT * FROM topology_structure")
    sql(db, "DELETE FROM topology_structure WHERE n = 6 AND topology > 1000")
    assert "topology_structure" in Catalogue().verify()[0]
    sql(db, "DELETE FROM structured_orders WHERE n = 6")
    asked = succeed("query 'SELECT count(*) AS found FROM diagram_structure WHERE n = 6' --format csv")
    assert (asked.stdout, "run `hugenholtz classify 6`" in asked.stderr) == ("found\n0\n", True)
    succeed("classify 6")
    assert sql(db, "SELECT * FROM topology_structure") == expected


@pytest.mark.parametrize(
    "where", ["skeleton AND holes = 5", "ring OR lines LIKE '1%'", "holes = 4", "scaling > 6 AND number % 2"]
)
def test_count_takes_a_condition(db, where):
    question = "SELECT count(DISTINCT topology), count(*) FROM diagrams JOIN diagram_structure USING (n, number)"
    ((topologies, diagrams),) = sql(db, f"{question} WHERE n = 5 AND ({where})")
    assert hugenholtz.count(5, where=where) == (topologies, diagrams)
    assert succeed("count 5 --format csv --where", where).stdout.split()[1] == f"5,{topologies},{diagrams}"


def test_a_condition_by_chance_is_put_to_each_diagram():
    assert 100 < hugenholtz.count(5, where="skeleton AND random() > 0").labellings < 440


def test_a_sample_of_high_order_meets_a_condition_on_structure():
    chosen = list(Catalogue.in_memory().select(9, "NOT skeleton", sample=1, seed=1))
    assert [structure(each.adjacency)["skeleton"] for each in chosen] == [0]


def test_other_theories_have_the_columns_that_mean_something_there(small_catalogue):
    expected = sql(small_catalogue, "SELECT topology FROM topology_structure WHERE n = 5 AND skeleton")
    assert [(each.number,) for each in Catalogue.in_memory().select(5, "skeleton", theory="bogoliubov")] == expected
    assert hugenholtz.count(5, where="skeleton", theory="bogoliubov-feynman").topologies == len(expected)
    assert "no such column: ring" in fail("count 4 --theory bogoliubov --where ring")


def test_show_and_exports_carry_it():
    import pyarrow.parquet

    expected = [structure(each.adjacency) for each in Catalogue.in_memory().select(4)]
    shown = dict(line.split(None, 1) for line in succeed("show 4:17").stdout.splitlines() if line.startswith("  "))
    assert {name: int(shown[name]) for name in ORDER_6} == expected[16]
    succeed("export 4 --structure -o 4.parquet")
    for rows in (
        csv.DictReader(io.StringIO(succeed("export 4 --structure --format csv").stdout)),
        map(json.loads, succeed("export 4 --structure --format jsonl").stdout.splitlines()),
        pyarrow.parquet.read_table("4.parquet").to_pylist(),
    ):
        assert [{name: int(row[name]) for name in ORDER_6} for row in rows] == expected
    assert "needs the --format" in fail("export 4 --structure", status=2)


@pytest.mark.long
def test_the_series_of_coupled_cluster_methods_are_their_taylor_coefficients():
    need("pyscf")
    from pyscf import ao2mo, cc, gto, scf
    from pyscf.cc.ccd import CCD

    solved = scf.RHF(gto.M(atom="H 0 0 0; H 0 0 0.9; H 0 0.7 1.9; H 0.3 1.2 2.7", basis="sto-3g", verbose=0))
    solved.run(conv_tol=1e-13)
    levels, integrals = solved.mo_energy, ao2mo.restore(1, ao2mo.full(solved.mol, solved.mo_coeff), 4)
    field = 2 * np.einsum("pqii->pq", integrals[:, :, :2, :2]) - np.einsum("piiq->pq", integrals[:, :2, :2])

    def correlation_energies(strength):
        scaled = scf.RHF(gto.M(verbose=0).set(nelectron=4, incore_anyway=True))
        scaled.get_hcore, scaled.get_ovlp = lambda *_: np.diag(levels) - strength * field, lambda *_: np.eye(4)
        scaled._eri = ao2mo.restore(8, strength * integrals, 4)
        scaled.mo_coeff, scaled.mo_energy, scaled.mo_occ, scaled.e_tot = np.eye(4), levels, solved.mo_occ, 0
        doubles, singles = (
            kind(scaled).run(conv_tol=1e-15, conv_tol_normt=1e-12, max_cycle=500) for kind in (CCD, cc.CCSD)
        )
        return doubles.e_corr, singles.e_corr, singles.e_corr + singles.ccsd_t()

    strengths = 0.5 * np.cos(np.pi * (np.arange(16) + 0.5) / 16)
    coefficients = np.polynomial.polynomial.polyfit(strengths, list(map(correlation_energies, strengths)), 13)
    methods = (
        "cluster_rank <= 2 AND NOT cluster_singles",
        "cluster_rank <= 2",
        "cluster_rank <= 2 OR perturbative_triples",
    )
    for where, expected in zip(methods, coefficients.T):
        assert list(hugenholtz.evaluate(solved, "2-6", where=where).orders.values()) == pytest.approx(
            expected[2:7], abs=1e-7
        )
