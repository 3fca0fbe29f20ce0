import json
from fractions import Fraction
from pathlib import Path

import pytest

from helpers import succeed
from hugenholtz import Catalogue, Diagram, HugenholtzError
from oracles import rayleigh, terms


@pytest.mark.parametrize("complex_elements", [False, True])
@pytest.mark.parametrize(("ranks", "highest", "holes"), [((2,), 5, 4), ((1, 2), 4, 3), ((1, 2, 3), 4, 3)], ids=str)
def test_the_terms_add_up_to_rayleigh_schroedinger_theory(ranks, highest, holes, complex_elements):
    system = rayleigh.random_system(highest, holes, 3, ranks, complex_elements)
    Catalogue.in_memory(vertices=ranks).select(f"2-{highest}").export("terms.jsonl")
    sums = dict.fromkeys(range(2, highest + 1), 0)
    for row in map(json.loads, Path("terms.jsonl").read_text().splitlines()):
        sums[row["n"]] += terms.value(row["term"], system)
    assert sums == pytest.approx(rayleigh.corrections(system, highest), rel=1e-10)


def test_a_conjugate_has_the_conjugate_value():
    system = rayleigh.random_system(1, 2, 3, (1, 2), complex_elements=True)
    for diagram in Catalogue.in_memory(vertices="1,2").select(4):
        conjugate = diagram.conjugate
        value, other = (terms.value(each.term.as_dict(), system) for each in (diagram, conjugate))
        assert value == pytest.approx(other.conjugate(), abs=1e-12)
        assert diagram.conjugate_weight == (diagram.number <= conjugate.number) + (diagram.number < conjugate.number)


def test_the_second_order_term_in_every_notation():
    diagram = Diagram("4", "2")
    assert (diagram.term.sign, diagram.term.factor) == (1, Fraction(1, 4))
    assert diagram.expression == "+1/4 sum <ab||ij> <ij||ab> / [D(ij,ab)]"
    assert diagram.latex == r"+\frac{1}{4}\sum \frac{\langle ab\Vert ij\rangle \langle ij\Vert ab\rangle}{D^{ij}_{ab}}"


def test_names_do_not_run_out_at_the_highest_order():
    ladder = [(lower, upper) for lower in range(12) for upper in range(lower + 1, 12)]
    lines = "".join("2" if upper - lower in (1, 11) else "0" for lower, upper in ladder)
    for steps_point_up in (True, False):
        ups = "".join(
            digit if (upper - lower == 1) == steps_point_up else "0" for digit, (lower, upper) in zip(lines, ladder)
        )
        term = Diagram(lines, ups).term
        assert len(set(term.holes + term.particles)) == 24
        assert all(name[0] in "ijklmn" for name in term.holes)
        assert all(name[0] in "abcdefgh" for name in term.particles)


def test_a_diagrams_properties_are_those_of_the_view():
    succeed("run 4 --vertices 1,2,3")
    rows = Catalogue().query("SELECT * FROM diagrams ORDER BY number")
    for diagram, row in zip(Catalogue().select(4), rows, strict=True):
        own = {name: getattr(diagram, name) for name in rows.columns}
        assert tuple((own | {"excitations": ",".join(map(str, diagram.excitations))}).values()) == row


@pytest.mark.parametrize(
    ("lines", "ups"), [("222", "021"), ("22", "11"), ("222", "1"), (222, 111), ("", ""), ("8", "4")]
)
def test_digits_that_are_no_diagram_are_refused(lines, ups):
    with pytest.raises(HugenholtzError):
        Diagram(lines, ups)


def test_show_gives_the_properties_the_conjugate_the_term_and_a_legend(db):
    shown = succeed("show 4:17").stdout
    facts = dict(line.split(None, 1) for line in shown.splitlines() if line.startswith("  "))
    assert (facts["lines"], facts["ups"], facts["excitation_class"]) == ("121121", "011101", "3 (triples)")
    assert (facts["conjugate"], facts["term"]) == ("4:19", Diagram("121121", "011101").expression)
    assert "e_i + e_j - e_a - e_b" in shown
    assert r"\langle" in succeed("show 4:17 --latex").stdout
