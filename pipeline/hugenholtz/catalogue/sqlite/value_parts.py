"""Checking that the parts of evaluations make wholes, and gathering their values in one catalogue."""

from collections.abc import Sequence
from contextlib import closing
from pathlib import Path
from typing import NamedTuple

import apsw
import numpy as np

from hugenholtz.catalogue.sqlite.connection import explained, uri
from hugenholtz.catalogue.sqlite.kept_values import (
    Matrix,
    Share,
    Subject,
    apart_from_other_minima,
    enter,
    is_same_reference,
)
from hugenholtz.catalogue.sqlite.opening import open_read_only
from hugenholtz.catalogue.sqlite.orders import has_sums
from hugenholtz.catalogue.sqlite.parts import Part
from hugenholtz.errors import HugenholtzError


class PartOfSum(NamedTuple):
    path: Path
    id: int  # of the subject, in that file
    subject: Subject
    share: Share
    done: int
    matrix: Matrix | None

    def __str__(self) -> str:
        subject = self.subject
        return f"order {self.share.n} of {subject.operator or 'the ' + subject.kind} for {subject.name}"


def read_sums(parts: Sequence[Part]) -> list[list[PartOfSum]]:
    """Each sum's parts. Raises HugenholtzError unless all `parts` have finished their shares of the same sums."""
    held = [_read(part.path) for part in parts]
    every = {key: example for own in reversed(held) for key, example in own.items()}
    # The odd one out is the one that lacks what most of the others have.
    for key in sorted(every, key=lambda key: -sum(key in own for own in held)):
        for part, own in zip(parts, held):
            if key not in own or not _has_same_field(own[key].subject, every[key].subject):
                raise HugenholtzError(_why_lacking(part, list(own.values()), every[key]))
            if own[key].done < own[key].share.share:
                raise HugenholtzError(f"{part.path} ({part.contents}) is unfinished at {own[key]}; repeat its command")
    return [[own[key] for own in held] for key in every]


def gather(connection: apsw.Connection, parts: Sequence[PartOfSum]) -> None:
    """Copy the values of one sum's `parts`, and then record it as whole. Doing it again does no harm."""
    first, n = parts[0], parts[0].share.n
    with connection:
        subject = enter(connection, apart_from_other_minima(connection, first.subject))
    for part in parts:
        with explained(part.path):
            connection.execute("ATTACH ? AS part", (uri(part.path, "ro"),))
        with connection:
            _copy(connection, n, part.id, subject)
        connection.execute("DETACH part")
    matrix: tuple[bytes | float | None, ...] = (None,) * 3
    if matrices := [part.matrix for part in parts if part.matrix]:
        elements, tolerances, errors = zip(*matrices)
        matrix = (np.sum(elements, axis=0).astype("<c16").tobytes(), max(tolerances), sum(errors))
    row = (subject, n, first.share.choice, "", *[first.share.total] * 3, *matrix)
    with connection:
        connection.execute("REPLACE INTO sums VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?)", row)


def _copy(connection: apsw.Connection, n: int, source: int, target: int) -> None:
    names, own = {"n": n, "source": source, "target": target}, "WHERE hamiltonian = :source AND n = :n"
    connection.execute(
        f"""
        DELETE FROM main.tolerances WHERE hamiltonian = :target AND n = :n
            AND number IN (SELECT number FROM part.evaluations {own});
        REPLACE INTO main.evaluations SELECT :target, n, number, value, imaginary FROM part.evaluations {own};
        REPLACE INTO main.tolerances SELECT :target, n, number, tolerance FROM part.tolerances {own};
        """,
        names,
    )


def _read(path: Path) -> dict[tuple[object, ...], PartOfSum]:
    with explained(path), closing(open_read_only(path)) as connection:
        if not has_sums(connection):
            return {}
        rows = connection.execute(
            "SELECT id, name, reference, system, theory, kind, operator, operator_fingerprint, operator_rank,"
            " n, choice, deal, total, share, done, matrix, tolerance, error"
            " FROM hamiltonians JOIN quantities AS q ON q.hamiltonian = id JOIN sums AS s ON s.hamiltonian = id"
            " WHERE deal != '' ORDER BY id, n"
        ).fetchall()
    sums: dict[tuple[object, ...], PartOfSum] = {}
    for row in rows:
        subject, share, (done, elements, *accuracy) = Subject(*row[1:9]), Share(*row[9:14]), row[14:]
        matrix = Matrix(np.frombuffer(elements, "<c16"), *accuracy) if elements else None
        sums[subject.fingerprint, *share[:3]] = PartOfSum(path, row[0], subject, share, done, matrix)
    return sums


def _has_same_field(first: Subject, second: Subject) -> bool:
    return first.system == second.system and is_same_reference(first.reference, second.reference)


def _why_lacking(part: Part, own: Sequence[PartOfSum], wanted: PartOfSum) -> str:
    name, other = f"{part.path} ({part.contents})", wanted.subject
    if own and not any(_has_same_field(each.subject, other) for each in own):
        first = own[0].subject
        return (
            f"{name} is for another Hamiltonian: {first.name} with the reference {first.reference:.10g},"
            f" where {wanted.path} has {other.name} with {other.reference:.10g}"
        )
    alike = [each for each in own if (each.subject.fingerprint, each.share.n) == (other.fingerprint, wanted.share.n)]
    if any(each.share.choice == wanted.share.choice for each in alike):
        return f"{name} and {wanted.path} have split {wanted} in different ways; make all parts with one release"
    if alike:
        return f"{name} and {wanted.path} have chosen different diagrams for {wanted}; give all the same options"
    return f"{name} lacks {wanted}, which {wanted.path} has; give every part the same command"
