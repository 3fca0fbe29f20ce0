"""From the lines of an `.snt` file to its operator in one nucleus, on whose mass number the elements depend."""

import logging
from typing import Any

import numpy as np

from hugenholtz.errors import HugenholtzError, UsageError
from hugenholtz.hamiltonians.nuclei.coupled import Channel, Coupled, Pairs
from hugenholtz.hamiltonians.nuclei.formats.snt import Block, SntFile
from hugenholtz.hamiltonians.nuclei.kinetic import kinetic_energy
from hugenholtz.support.array_type import Array

_ROUND_OFF = 1e-4

log = logging.getLogger(__name__)


def hamiltonian_for(file: SntFile, mass: int, hw: float | None) -> Coupled:
    """A `file`'s Hamiltonian for a `mass` number. If it lacks the kinetic energy, that is added for `hw`.

    Raises UsageError if `hw` is needed and not known, or is given and not needed.
    """
    stated = [block.parameters[0] for block in (file.one_body, file.two_body) if block.method == 10]
    if len({*stated, *([hw] if hw else [])}) > 1:
        raise HugenholtzError(f"{file.name}: hw is given as both {stated[0]:g} and {hw or stated[1]:g}")
    sign = _sign_of_a_bare_potential(file, hw)
    if sign is None:
        if hw and not stated:
            raise UsageError(f"--hw is for a file that lacks the kinetic energy, and {file.name} has all that it needs")
        if file.two_body.method == 10 and len(file.two_body.values) and not _has_kinetic_column(file):
            raise HugenholtzError(f"{file.name}: method 10 needs the column T after each V")
        return operator_for(file, mass)

    if not (hw := hw or next(iter(stated), None)):
        raise UsageError(
            f"{file.name} has no core and {sign}, as in files that leave out the kinetic energy; give --hw to add it"
            + (", or remove that line if the file has it already" if file.one_body.values.any() else "")
        )
    if file.remarks.hw not in (None, hw):
        log.warning("%s says in a comment that hw is %g, but %g is used", file.name, file.remarks.hw, hw)
    if file.one_body.values.any():
        log.warning("%s has %s, so the kinetic energy for hw = %g replaces its one-body part", file.name, sign, hw)
    interaction, kinetic = operator_for(file, mass), kinetic_energy(file.pairs, hw, mass)
    if _has_kinetic_column(file):
        return interaction._replace(one_body=kinetic.one_body)
    two_body = {channel: elements + kinetic.two_body[channel] for channel, elements in interaction.two_body.items()}
    return interaction._replace(one_body=kinetic.one_body, two_body=two_body)


def _sign_of_a_bare_potential(file: SntFile, hw: float | None) -> str | None:
    if file.core != (0, 0):
        return None
    if file.zero_body_line is not None and not _has_kinetic_column(file):
        return "a zero-body line"
    if not len(file.one_body.values) or (hw and not file.one_body.values.any()):
        return "no one-body part"
    if not file.one_body.values.any():
        log.warning("%s has no core, and its one-body part is zero; --hw would add the kinetic energy", file.name)
    return None


def _has_kinetic_column(file: SntFile) -> bool:
    return bool(file.two_body.values.shape[1] > 1)


def check_is_hermitian(file: SntFile) -> None:
    """Raise HugenholtzError if a `file` lists an element and its adjoint with different values."""
    for block, rank in ((file.one_body, 1), (file.two_body, 2)):
        listed = {tuple(line): values for line, values in zip(block.orbits.tolist(), block.values.tolist())}
        for line, values in listed.items():
            adjoint = listed.get((*line[rank : 2 * rank], *line[:rank], *line[2 * rank :]), values)
            if abs(adjoint[0] - values[0]) > _ROUND_OFF:
                orbits = " ".join(str(orbit + 1) for orbit in line[: 2 * rank])
                raise HugenholtzError(f"{file.name} is not Hermitian: the element {orbits} differs from its adjoint")


def operator_for(file: SntFile, mass: int) -> Coupled:
    """Just what a `file` lists, for a `mass` number. If it was made for another, that is a warning."""
    if file.remarks.mass not in (None, mass):
        log.warning(
            "%s was made for the mass number %d, so its kinetic energy is wrong for %d; write one for this nucleus",
            file.name, file.remarks.mass, mass,
        )  # fmt: skip
    one, two = file.one_body, file.two_body
    one_body = np.zeros((len(file.pairs.orbits),) * 2)
    scale = one.parameters[0] * (mass - 1) / mass if one.method == 10 else 1
    for (a, b), (value,) in zip(one.orbits, one.values):
        one_body[a, b] = one_body[b, a] = scale * value
    return Coupled(file.pairs, file.constant or 0, one_body, _by_channel(file.pairs, two.orbits, _scaled(two, mass)))


def _scaled(block: Block, mass: int) -> Array:
    values: Any = block.values[:, 0]
    if block.method == 1:
        values = values * (mass / block.parameters[0]) ** block.parameters[1]
    elif block.values.shape[1] > 1:  # V T, or NuclearToolkit's V V_2n3n T
        values = block.values[:, :-1].sum(axis=1) + block.values[:, -1] * block.parameters[0] / mass
    return np.asarray(values)


def _by_channel(pairs: Pairs, lines: Array, values: Array) -> dict[Channel, Array]:
    """Each line gives eight elements: either pair may be turned round, and the two may change places."""
    _, orbital, j, tz = np.array(pairs.orbits).T
    parities, charges = (orbital[lines[:, 0]] + orbital[lines[:, 1]]) % 2, tz[lines[:, 0]] + tz[lines[:, 1]]
    matrices = {}
    for channel, (members, _) in pairs.members.items():
        total, places = channel.total, pairs.places[channel.total]
        own = (lines[:, 4] == total) & (parities == channel.parity) & (charges == channel.tz)
        a, b, c, d = lines[own, :4].T
        # A line that breaks a symmetry has the value zero, and has no place.
        fits = (places[a, b] >= 0) & (places[c, d] >= 0) & (tz[c] + tz[d] == channel.tz)
        fits &= (orbital[c] + orbital[d]) % 2 == channel.parity
        a, b, c, d, own_values = a[fits], b[fits], c[fits], d[fits], values[own][fits]

        bras, kets = (np.column_stack((places[p, q], places[q, p])) for p, q in ((a, b), (c, d)))
        bra_factors, ket_factors = (_pair_factors(p, q, j, total) for p, q in ((a, b), (c, d)))
        elements = own_values[:, None, None] * bra_factors[:, :, None] * ket_factors[:, None, :]
        rows, columns = np.broadcast_arrays(bras[:, :, None], kets[:, None, :])
        lower = np.zeros((len(members),) * 2)
        lower[np.maximum(rows, columns).ravel(), np.minimum(rows, columns).ravel()] = elements.ravel()  # the last wins
        matrices[channel] = lower + np.tril(lower, -1).T
    return matrices


def _pair_factors(a: Array, b: Array, j: Array, total: int) -> Array:
    """What takes a normalised pair to |ab> and to |ba>."""
    turned = -((-1.0) ** ((j[a] + j[b]) // 2 - total))
    norm = np.where(a == b, np.sqrt(1 + turned), 1)
    return np.column_stack((norm, norm * turned))
