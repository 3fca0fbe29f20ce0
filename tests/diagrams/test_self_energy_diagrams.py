import json
import runpy
from pathlib import Path

import numpy as np
import pytest

import hugenholtz
from helpers import fail, succeed
from hugenholtz import Catalogue
from oracles import propagator, rayleigh
from oracles.pictures import svg_ink
from oracles.structure import pieces

TWO_BODY, WITH_ONE_BODY = (Catalogue.in_memory(vertices=ranks, theory="self-energy") for ranks in ("2", "1,2"))


def test_the_counts():
    assert [hugenholtz.count(n, theory="self-energy").labellings for n in range(1, 7)] == [0, 2, 18, 300, 8160, 320_760]
    assert [len(TWO_BODY.select(n, "dynamic")) for n in range(2, 6)] == [2, 12, 228, 6540]
    assert hugenholtz.count(4, theory="self-energy", where="1") == hugenholtz.count(4, theory="self-energy")
    assert "through order 7, not at order 8" in fail("count 8 --theory self-energy", status=2)
    assert "ranks 1 and 2" in fail("show 2 --theory self-energy --vertices 2,3", status=2)


@pytest.mark.parametrize("n", [2, 3, 4])
def test_they_are_numbered_by_their_sources_and_then_by_the_line_that_is_cut(n):
    expected = []
    for source in Catalogue.in_memory(vertices="1,2").select(n):
        lines = [(u, v) for u in range(n) for v in range(n) for _ in range(source.adjacency[u][v])]
        for cut in sorted(set(lines), key=lambda line: (sorted(line), line)):
            rest = lines[: lines.index(cut)] + lines[lines.index(cut) + 1 :]
            if all(len(pieces(range(n), rest[:k] + rest[k + 1 :])) == 1 for k in range(len(rest))):
                expected.append((source.name, *cut))
    densities = Catalogue.in_memory(vertices="1,2", operator_rank=1).select(n - 1)
    expected += [(each.name, each.operator, each.operator) for each in densities]
    found = list(WITH_ONE_BODY.select(n))
    assert [(each.source, each.p_vertex, each.q_vertex) for each in found] == expected
    assert [each.number for each in found] == list(range(1, len(expected) + 1))
    for each in WITH_ONE_BODY.select(n, sample=4, seed=n):
        assert each == found[each.number - 1] == WITH_ONE_BODY.diagram(each.name)


def test_an_energy_diagrams_digits_give_all_that_are_cut_from_it():
    assert [each.name for each in TWO_BODY.select("222/111")] == [
        each.name for each in TWO_BODY.select(3, "dynamic AND source_number = 2")
    ]


def test_exports_have_each_diagrams_own_term_and_conserved_momenta():
    WITH_ONE_BODY.select("1-4").export("x.jsonl", momenta=True, structure=True)
    for row, diagram in zip(
        map(json.loads, Path("x.jsonl").read_text().splitlines()), WITH_ONE_BODY.select("1-4"), strict=True
    ):
        term = diagram.term
        assert (row["term"], row["expression"], row["latex"]) == (term.as_dict(), diagram.expression, diagram.latex)
        assert (row["holes"], row["particles"], row["symmetry"]) == (
            len(term.holes),
            len(term.particles),
            1 / term.factor,
        )
        for bra, ket in term.elements:
            assert np.array_equal(*(np.sum([row["momenta"][name] for name in side], axis=0) for side in (bra, ket)))
    assert succeed("export 1-2 --theory self-energy --vertices 1,2").stdout.startswith("n,number,dynamic,")
    assert "no paper format" in fail("export 2 --theory self-energy --format paper", status=2)


def test_generated_python_gives_the_exact_propagators_self_energy():
    system, omega = rayleigh.random_system(1, 2, 3, (1, 2), complex_elements=True), 0.3 + 0.4j
    WITH_ONE_BODY.select("1-4").codegen("sigma.py")
    expected = sum(propagator.self_energy(system, 4)(omega).values())
    assert runpy.run_path("sigma.py")["self_energy"](**system, omega=omega) == pytest.approx(expected, abs=1e-8)


def test_pictures_have_a_leg_out_and_a_leg_in():
    for diagram in TWO_BODY.select(3):
        TWO_BODY.select(diagram.name).draw("x.svg")
        text = Path("x.svg").read_text()
        ink = svg_ink(text)
        heights = sorted(ink.dots, key=np.imag)
        out, into = (heights[vertex] for vertex in (diagram.p_vertex, diagram.q_vertex))
        assert (ink.curves[-2][0], ink.curves[-1][-1]) == (pytest.approx(out, abs=0.1), pytest.approx(into, abs=0.1))
        assert ">p</text>" in text and ">q</text>" in text
