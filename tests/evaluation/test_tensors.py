"""Each operation on tensors, against NumPy on dense arrays."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hugenholtz import Hamiltonian, evaluate
from hugenholtz.evaluation.planning import plans
from hugenholtz.evaluation.problem import Problem
from hugenholtz.evaluation.tensors.cache import Cache
from hugenholtz.evaluation.tensors.interface import Axis, Tensor, flipped
from oracles import rayleigh
from oracles.nuclei import NEUTRONS, PROTONS, random_nucleus, snt_file

ORBITS = [
    (0, 0, 1, PROTONS),
    (0, 1, 3, PROTONS),
    (1, 0, 1, PROTONS),
    (0, 0, 1, NEUTRONS),
    (0, 1, 1, NEUTRONS),
    (0, 2, 3, NEUTRONS),
]


class Space:
    def __init__(self, folder, scheme):
        (folder / "x.snt").write_text(snt_file(random_nucleus(0, ORBITS, [-9, 3, 5, -8, 4, 6])))
        self.hamiltonian = Hamiltonian.read(folder / "x.snt", nucleus="4He")._normal_ordered
        self.levels, self.algebra = Problem(self.hamiltonian).algebra(scheme, Cache(10**8))

    def axes(self, data, count, directions=None):
        """Whole ranges and pieces of them, short enough for a dense array."""
        ranges = [self.levels.down, self.levels.up, self.levels.up[:3], self.levels.up[-3:]]
        if count > 4:
            ranges = [self.levels.down, self.levels.up[:2], self.levels.up[-2:], self.levels.up[-1:]]
        directions = directions or data.draw(st.permutations([1, -1] * (count // 2)))
        chosen = [data.draw(st.sampled_from(ranges)) for _ in directions]
        return tuple(Axis(each.start, each.stop, direction) for each, direction in zip(chosen, directions))

    def tensor(self, data, axes, rows=None):
        """Random elements wherever the symmetry allows any."""
        rows = data.draw(st.integers(0, len(axes))) if rows is None else rows
        layout = self.algebra._layout(axes, rows)
        elements = np.random.default_rng(data.draw(st.integers(0, 99))).normal(size=layout.blocks.size)
        return Tensor(axes, rows, layout, elements)

    def energies(self, axes):
        signed = {}
        for level, energy in enumerate(self.levels.energies):
            signed |= dict.fromkeys(self.levels.states_of(Axis(level, level + 1, 1)), energy)
        return np.ix_(*([signed[state] for state in self.levels.states_of(axis)] for axis in axes))


@pytest.fixture(scope="module", params="mj")
def space(tmp_path_factory, request):
    return Space(tmp_path_factory.mktemp("tensors"), request.param)


def check(space, tensor, expected):
    np.testing.assert_allclose(space.algebra.dense(tensor), expected, atol=1e-12)


COUNTS = st.sampled_from([2, 4, 6])


@given(st.data())
def test_vertex(space, data):
    axes = space.axes(data, 4, [1, 1, -1, -1])
    expected = space.hamiltonian.elements.interactions[2, 2](np.ix_(*map(space.levels.states_of, axes)))
    check(space, space.algebra.vertex(axes, of_operator=False, bundles=()), expected)


@given(st.data(), COUNTS, st.booleans())
def test_permute_and_conjugate(space, data, count, is_conjugated):
    tensor = space.tensor(data, space.axes(data, count))
    array, order = space.algebra.dense(tensor), tuple(data.draw(st.permutations(range(count))))
    if is_conjugated:
        tensor = space.algebra.conjugate(tensor)
    check(space, space.algebra.permute(tensor, order, data.draw(st.integers(0, count))), array.transpose(order))


@given(st.data(), st.integers(0, 4))
def test_multiply(space, data, inner):
    left = space.tensor(data, space.axes(data, 4), 4 - inner)
    rest = space.axes(data, 5, [axis.direction for axis in left.axes[left.rows :]]) if inner else ()
    right = space.tensor(data, flipped(left.axes[left.rows :]) + (rest or space.axes(data, 2)), inner)
    check(space, space.algebra.multiply(left, right), np.tensordot(*map(space.algebra.dense, (left, right)), inner))


@given(st.data(), COUNTS)
def test_overlap(space, data, count):
    right, order = space.tensor(data, space.axes(data, count)), tuple(data.draw(st.permutations(range(count))))
    left = space.tensor(data, flipped(tuple(right.axes[axis] for axis in order)))
    expected = np.sum(space.algebra.dense(left) * space.algebra.dense(right).transpose(order))
    assert space.algebra.overlap(left, right, order) == pytest.approx(expected, abs=1e-11)


@given(st.data(), COUNTS)
def test_damp_and_divide(space, data, count):
    tensor = space.tensor(data, space.axes(data, count))
    array, energies = space.algebra.dense(tensor), space.energies(tensor.axes)
    durations = data.draw(st.lists(st.floats(0, 0.1), min_size=count, max_size=count))
    exponent = sum(duration * each for duration, each in zip(durations, energies))
    check(space, space.algebra.damp(tensor, durations), array * np.exp(exponent))

    vanishes = abs(sum(energies)) < 1e-9
    assert space.algebra.divide(tensor) == (not (abs(array[vanishes]) > 1e-12).any())
    check(space, tensor, np.where(vanishes, 0, array / np.where(vanishes, 1, sum(energies))))


@given(st.data(), COUNTS)
def test_costs_count_the_elements_exactly(space, data, count):
    tensor = space.tensor(data, space.axes(data, count))
    assert space.algebra.costs.size(tensor.axes) == tensor.data.size


def test_a_plan_that_is_both_sliced_and_split(monkeypatch):
    system, used = rayleigh.random_system(1, 3, 8, (2,)), []
    slices = plans.Planner.slices
    monkeypatch.setattr(
        plans.Planner, "slices", lambda self, plan, *more: used.append(plan) or slices(self, plan, *more)
    )
    monkeypatch.setattr(plans.Planner, "seconds", lambda self, plan, shared=1: 1 if plan.split else 2)
    expected = rayleigh.textbook_orders(system["energies"], system["v2"], 3)
    assert evaluate(Hamiltonian(**system), max_memory="1MB", workers=2).orders == pytest.approx(expected, abs=1e-9)
    assert any(plan.cuts and plan.split for plan in used)
