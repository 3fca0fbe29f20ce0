"""Finding each orbital's poles, and saying what they are worth."""

import logging
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from hugenholtz.evaluation.contraction import VanishingDenominator
from hugenholtz.evaluation.probes import window_of
from hugenholtz.jobs.evaluation.summation import exact_sum
from hugenholtz.jobs.self_energy.mixing import mixings
from hugenholtz.jobs.self_energy.sigma import Point, Sigma, Values
from hugenholtz.series.convergence import Convergence, judge
from hugenholtz.series.poles import Patch, Pole, Search
from hugenholtz.series.quasiparticle import Quasiparticle, is_meaningful
from hugenholtz.support.array_type import Array
from hugenholtz.systems.orbital_names import Orbital

_CURVE_POINTS = 33
_CURVE_REACH, _BROADENING = 0.6, 0.1  # of the distance to a pole of Sigma; and of the gap, where there are such

log = logging.getLogger(__name__)


def quasiparticles(sigma: Sigma, orbitals: Sequence[Orbital], started: float) -> list[Quasiparticle]:
    """Those of some `orbitals`, for a job that `started` at some time. Doubts are logged as warnings.

    Raises HugenholtzError for too much work, or if the omega that is asked for lies on a pole of `sigma`.
    """
    hamiltonian, options, highest = sigma.hamiltonian, sigma.options, max(sigma.options.orders)
    energies = {each: float(hamiltonian.energies[each.place]) for each in orbitals}
    searches = {each: Search(energy, *window_of(hamiltonian, each.place)) for each, energy in energies.items()}
    asked = {each: energy if options.omega is None else options.omega for each, energy in energies.items()}

    # The first patches depend on no result, so that parts can compute them.
    smooth = [each for each in orbitals if sigma.is_smooth_at(each, energies[each])]
    first = {each: patch for each in smooth if (patch := searches[each].wanted([highest]))}
    values = sigma.diagonal([*asked.items(), *_points(first)], highest, started)
    found = [_without_poles(sigma, each, asked[each], values[each, asked[each]]) for each in orbitals]
    if options.part:
        return found

    _add_patches(searches, first, values)
    _search(sigma, searches, list(found[0].orders))
    mixed = mixings(hamiltonian, [each.place for each in smooth], options.max_memory)
    finished = []
    for orbital, own in zip(orbitals, found):
        second_order = values.get((orbital, own.energy), {}).get(2, ((), np.zeros(0)))[1]
        own = _with_poles(own, searches[orbital], float(abs(second_order).sum()), sigma.fields["complete"])
        doubts = tuple(_doubts(sigma, orbital, own, mixed.get(orbital.place)))
        if doubts and own.convergence.estimate is not None:  # which would look trustworthy
            own = replace(own, convergence=Convergence())
        if own.omega != own.energy and not sigma.is_smooth_at(orbital, own.omega):
            log.warning(
                "orbital %s: the series may diverge at this omega, which lies %s",
                own.orbital,
                _among_poles(sigma, orbital),
            )
        for doubt in doubts:
            log.warning("orbital %s: %s", own.orbital, doubt)
        finished.append(replace(own, doubts=doubts))
    return finished


def curves(
    sigma: Sigma, orbitals: Sequence[Orbital], found: Sequence[Quasiparticle]
) -> list[tuple[Array, dict[int, Array]]]:
    """For each of some `orbitals`, omegas around the poles that were `found`, and `sigma` there through each order.

    Where Sigma may have poles of its own, omega has an imaginary part, and the real part of Sigma is given.
    """
    omegas = []
    for orbital, own in zip(orbitals, found):
        window, known = window_of(sigma.hamiltonian, orbital.place), [own.energy, *filter(None, own.poles.values())]
        is_smooth = all(sigma.is_smooth_at(orbital, each) for each in known)
        reach = _CURVE_REACH * min([window.gap, *map(window.margin, known if is_smooth else ())])
        line = np.linspace(min(known) - reach, max(known) + reach, _CURVE_POINTS)
        omegas.append(line if is_smooth else line + 1j * _BROADENING * window.gap)
    points = [[(orbital, omega) for omega in line.tolist()] for orbital, line in zip(orbitals, omegas)]
    values = sigma.diagonal([point for own in points for point in own], max(sigma.options.orders))
    sums = [_sums(own, values) for own in points]
    return [(line, dict(zip(own, np.cumsum(list(own.values()), axis=0)))) for line, own in zip(omegas, sums)]


def _search(sigma: Sigma, searches: Mapping[Orbital, Search], orders: Sequence[int]) -> None:
    while wanted := {orbital: patch for orbital, search in searches.items() if (patch := search.wanted(orders))}:
        log.info("following the poles of %s", ", ".join(orbital.name for orbital in wanted))
        smooth = {orbital: patch for orbital, patch in wanted.items() if sigma.is_smooth_at(orbital, patch.middle)}
        alone = [{orbital: patch} for orbital, patch in wanted.items() if orbital not in smooth]
        for patches in filter(None, [smooth, *alone]):
            try:
                _add_patches(
                    searches, patches, sigma.diagonal(_points(patches), max(each.highest for each in patches.values()))
                )
            except VanishingDenominator:  # an empty patch makes the search try a narrower one
                for orbital, patch in patches.items():
                    searches[orbital].patches.append(patch)


def _points(patches: Mapping[Orbital, Patch]) -> list[Point]:
    return [(orbital, omega) for orbital, patch in patches.items() for omega in patch.points]


def _sums(points: Sequence[Point], values: Mapping[Point, Values]) -> dict[int, Array]:
    return {n: np.array([values[point][n][1].sum().real for point in points]) for n in values[points[0]]}


def _add_patches(
    searches: Mapping[Orbital, Search], patches: Mapping[Orbital, Patch], values: Mapping[Point, Values]
) -> None:
    for orbital, patch in patches.items():
        searches[orbital].patches.append(patch.filled(_sums(_points({orbital: patch}), values)))


def _without_poles(sigma: Sigma, orbital: Orbital, omega: float, values: Values) -> Quasiparticle:
    orders = {n: exact_sum(own) for n, (_, own) in values.items()}
    diagrams = {
        f"{n}:{number}": value if value.imag else value.real
        for n, (numbers, own) in values.items()
        for number, value in zip(numbers.tolist(), own.tolist())
    }
    is_hole, energy = orbital.place < sigma.hamiltonian.holes, float(sigma.hamiltonian.energies[orbital.place])
    return Quasiparticle(orbital.name, is_hole, energy, omega, orders, diagrams)


def _with_poles(own: Quasiparticle, search: Search, size: float, is_complete: bool) -> Quasiparticle:
    """The two parts of second order nearly cancel at times, so their `size` is the measure for the later orders."""
    roots = {n: found if isinstance(found := search.pole(n), Pole) else None for n in own.orders}
    own = replace(own, poles={n: root and root.omega for n, root in roots.items()})
    own = replace(own, strengths={n: root and root.strength for n, root in roots.items()})
    if not (is_complete and all(map(is_meaningful, own.strengths.values()))):
        return own
    steps = np.diff([own.energy, *(root.omega for root in roots.values() if root)]).tolist()
    return replace(own, convergence=judge(dict(zip(roots, steps)), own.energy, is_energy=False, size=size))


def _doubts(sigma: Sigma, orbital: Orbital, own: Quasiparticle, mixing: tuple[float, float] | None) -> Iterator[str]:
    window, among_poles = window_of(sigma.hamiltonian, orbital.place), _among_poles(sigma, orbital)
    if not sigma.is_smooth_at(orbital, own.energy):
        depth = "deep" if own.occupied else "high"
        yield f"it is too {depth} for one pole to be trusted, since its energy lies {among_poles}"
    elif any(pole is not None and window.margin(pole) < 0 for pole in own.poles.values()):
        yield f"a pole lies {among_poles}"
    for n, strength in own.strengths.items():
        if strength is None:
            yield f"no root was found through order {n}"
        elif not is_meaningful(strength):
            yield f"the root through order {n} means nothing, since its strength {strength:.6g} is outside 0 to 1"
    if mixing:
        yield (
            f"Sigma mixes it strongly with other orbitals: at second order it keeps a weight of {mixing[0]:.2f}, and"
            f" that moves its level by {mixing[1]:+.2g}. The poles leave this out; use the whole matrix from Python"
        )
    if own.convergence.verdict == "diverging":
        yield f"the series of its poles diverges, so do not trust them. Try {sigma.hamiltonian.origin.remedy}"


def _among_poles(sigma: Sigma, orbital: Orbital) -> str:
    low, high, _ = window_of(sigma.hamiltonian, orbital.place)
    return "where Sigma has poles of its own" + f" (it is smooth only well inside {low:.6g} to {high:.6g})" * (
        low < high
    )
