"""Bogoliubov diagrams against Fock space, against each other, and against the real ADG."""

import random
import re
import shutil
import subprocess
import sys
from fractions import Fraction
from itertools import permutations
from math import factorial, prod
from pathlib import Path

import numpy as np
import pytest

from helpers import need
from hugenholtz import Catalogue, count
from oracles import fock
from oracles.rayleigh import parity

TIME_ORDERED, FEYNMAN = "bogoliubov", "bogoliubov-feynman"
long = pytest.mark.long


def diagrams(n, theory, **family):
    return list(Catalogue.in_memory(theory=theory, **family).select(n))


@pytest.mark.parametrize(
    ("vertices", "published"),
    [
        ("2", [1, 1, 10, 82, 938]),
        ("1,2", [2, 8, 59, 568]),
        ("1,2,3", [3, 23, 396]),
        pytest.param("2", [1, 1, 10, 82, 938, 13_158], marks=long),
        pytest.param("1,2", [2, 8, 59, 568, 6805], marks=long),
        pytest.param("1,2,3", [3, 23, 396, 10_716], marks=long),
    ],
)
def test_the_counts_of_feynman_diagrams(vertices, published):
    assert [count(n, vertices=vertices, theory=FEYNMAN).labellings for n in range(2, len(published) + 2)] == published


@pytest.mark.parametrize("is_complex", [False, True])
@pytest.mark.parametrize(
    ("ranks", "modes", "highest"),
    [((1, 2), 4, 4), ((1, 2, 3), 6, 3), pytest.param((2,), 5, 5, marks=long), pytest.param((1, 3), 3, 4, marks=long)],
    ids=str,
)
def test_each_order_is_theory_in_fock_space(ranks, modes, highest, is_complex):
    system = fock.random_vertices(1, modes, ranks, is_complex)
    for n, expected in fock.corrections(*system, highest).items():
        ordered = {each.number: fock.value(each, *system) for each in diagrams(n, TIME_ORDERED, vertices=ranks)}
        assert sum(ordered.values()) == pytest.approx(expected, rel=1e-10) and abs(expected) > 1e-6
        for diagram in diagrams(n, FEYNMAN, vertices=ranks):
            assert fock.value(diagram, *system) == pytest.approx(sum(map(ordered.pop, diagram.time_orderings)))
        assert not ordered


@pytest.mark.parametrize("theory", [TIME_ORDERED, FEYNMAN])
@pytest.mark.parametrize("rank", [1, 2])
def test_an_operators_diagrams_are_its_expectation_value(theory, rank):
    system, (_, operator) = fock.random_vertices(2, 4, (1, 2), True), fock.random_vertices(3, 4, (rank,), True)
    expected = fock.corrections(*system, 3, operator)
    for n in (1, 2, 3):
        chosen = diagrams(n, theory, vertices="1,2", operator_rank=rank)
        assert sum(fock.value(each, *system, operator) for each in chosen) == pytest.approx(expected[n])


def read_matrices(file):
    blocks = re.split(r"Diagram n: \d+\n", Path(file).read_text())[1:]
    return [np.array([row.split() for row in block.strip().splitlines()], int) for block in blocks]


def canonical(matrix):
    orders = ((0, *rest) for rest in permutations(range(1, len(matrix))))
    return min((matrix[np.ix_(order, order)].tobytes(), order) for order in orders)


def adgs_formula(line):
    """Its number in front, each vertex's lines out and in, and the denominators of each of its products."""
    front, rest = line.split(r"\sum_{k_i}")
    sign = (-1) ** (int(re.search(r"\(-1\)\^(\d)", front)[1]) + ("-(" in front))
    below = front.partition("}{")[2]
    factors = [factorial(int(k)) ** int(power or 1) for k, power in re.findall(r"\((\d)!\)(?:\^(\d))?", below)]
    number = Fraction(sign, int(re.match(r"\d*", below)[0] or 1) * prod(factors))
    indices = r"_\{((?:k_\{\d+\})+)\}"
    vertices = [
        (re.findall(r"\d+", names)[: int(outs)], re.findall(r"\d+", names)[int(outs) :])
        for outs, names in re.findall(r"(?:O|Omega)\^\{(\d)\d\}" + indices, rest)
    ]
    products = (re.findall(r"epsilon\^\{\}" + indices, piece) for piece in rest.split(r"\frac{1}"))
    return number, vertices, [[re.findall(r"\d+", gap) for gap in gaps] for gaps in products if gaps]


@pytest.mark.parametrize(
    ("order", "vertices", "flags"),
    [
        (1, "1,2", ""),
        (2, "1,2,3", "-3NF -nobs 3"),
        (3, "1,2", ""),
        pytest.param(3, "1,2,3", "-3NF -nobs 3", marks=long),
        pytest.param(4, "1,2", "", marks=long),
    ],
)
def test_the_graphs_factors_signs_and_denominators_are_adgs(order, vertices, flags):
    need("adg")
    adg = shutil.which("adg", path=Path(sys.executable).parent) or "adg"
    command = [adg, "-o", str(order), "-t", "BMBPT", *flags.split()]
    subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, check=True)
    (folder,) = Path("BMBPT").iterdir()
    text = (folder / "result.tex").read_text()
    chosen = Catalogue.in_memory(vertices=vertices, theory=FEYNMAN).select(order + 1)
    chosen.export("ours", "adg")
    matrices = read_matrices("ours/adjacency_matrices.txt")
    ours = {canonical(matrix)[0]: (diagram, canonical(matrix)[1]) for matrix, diagram in zip(matrices, chosen)}

    formulas = list(re.finditer(r"\\nonumber \\\\\n&= (.*)", text))
    for matrix, formula in zip(read_matrices(folder / "adjacency_matrices.txt"), formulas, strict=True):
        key, their_order = canonical(matrix)
        diagram, own_order = ours.pop(key)
        number, theirs, products = adgs_formula(formula[1])
        term = diagram.terms[0]
        pairs = [(theirs[other], term.elements[own]) for other, own in zip(their_order, own_order)]
        names = {}
        for (their_outs, _), (outs, _) in pairs:
            for (_, their_ins), (_, ins) in pairs:
                names |= dict(zip([k for k in their_outs if k in their_ins], [k for k in outs if k in ins]))
        for their_sides, sides in pairs:
            number *= prod(parity([own.index(names[k]) for k in other]) for other, own in zip(their_sides, sides))
        assert number == (-1) ** order * term.sign * term.factor

        energy = {name: Fraction(random.Random(name).randrange(1, 10**6)) for name in term.particles}
        expected = sum(1 / prod(sum(energy[names[k]] for k in gap) for gap in gaps) for gaps in products)
        own_sums = ([sum(map(energy.get, gap.particles)) for gap in each.denominators] for each in diagram.terms)
        assert sum(1 / prod(sums) for sums in own_sums) == expected

        heading = re.findall(r"subsection\{\S+ (\S+ \w+)", text[: formula.start()])[-1]
        categories = {"canonical diagrams": "operator canonical", "non-canonical diagrams": "non-canonical"}
        assert diagram.category == categories.get(heading, heading)
    assert not ours
