"""Reading KSHELL's `.snt` format: orbits, one-body elements and two-body elements, each under a heading."""

import logging
import math
import re
from collections.abc import Iterator, Sequence
from contextlib import closing
from pathlib import Path
from typing import Any, NamedTuple, NoReturn

import numpy as np

from hugenholtz.errors import HugenholtzError
from hugenholtz.hamiltonians.normal_order import check_fits
from hugenholtz.hamiltonians.nuclei.coupled import NEUTRON, PROTON, Orbit, Pairs
from hugenholtz.hamiltonians.nuclei.formats.remarks import Remarks, read_remarks
from hugenholtz.support.array_type import Array
from hugenholtz.support.text_files import fortran_number, source_name, text_lines, without_comment

MOST_ORBITS = 200
_HIGHEST_L = 30
_BYTES_PER_LINE = 400  # while the file is read
_TENSOR = (
    "a tensor operator; only a scalar one is read, since any other has the expectation value 0 in a closed shell."
    " For moments and transitions use a shell-model program such as KSHELL"
)

log = logging.getLogger(__name__)


class Block(NamedTuple):
    """Lines of elements, and how their heading says that they scale with the mass number."""

    method: int
    parameters: list[float]
    orbits: Array  # from 0; for two bodies, J follows them
    values: Array  # a column for each value on a line


class SntFile(NamedTuple):
    name: str
    pairs: Pairs
    core: tuple[int, int]  # protons and neutrons
    zero_body_line: float | None  # only the input of Miyagi's HartreeFock has one
    remarks: Remarks
    one_body: Block
    two_body: Block

    @property
    def constant(self) -> float | None:
        return self.zero_body_line or self.remarks.constant or self.zero_body_line


class _Line(NamedTuple):
    place: int
    numbers: list[float]
    is_decimal: bool  # whether its first number is written with a point
    is_ended: bool


class _Reader:
    def __init__(self, name: str, text: Iterator[str]) -> None:
        self.name, self._text = name, enumerate(text, 1)
        self.comments: list[str] = []

    def __iter__(self) -> Iterator[_Line]:
        for place, line in self._text:
            if not (words := without_comment(line).replace(",", " ").split()):
                self.comments.append(line)
                continue
            numbers = []
            for word in words:  # a comment may follow the fields with no mark
                try:
                    numbers.append(fortran_number(word))
                except ValueError:
                    if not numbers or re.match(r"[-+.\d*]|nan$|inf", word, re.IGNORECASE):
                        self.refuse(place, f"expected a finite number, not {word[:30]!r}")
                    break
            yield _Line(place, numbers, not words[0].lstrip("+-").isdecimal(), line.endswith("\n"))

    def take(self, what: str, whole_numbers: int, least: int) -> _Line:
        line = next(iter(self), None)
        if line is None:
            raise HugenholtzError(f"{self.name} is cut short: it ends before {what}")
        if len(line.numbers) < least or not all(number.is_integer() for number in line.numbers[:whole_numbers]):
            self.refuse(line.place, f"expected {what}{'' if line.is_ended else '; the file is cut short'}")
        return line

    def refuse(self, place: int, cause: str) -> NoReturn:
        raise HugenholtzError(f"{self.name}, line {place}: {cause}")


def read_snt(path: Path, max_memory: int) -> SntFile:
    """The file at `path`. Raises HugenholtzError if it is cut short, breaks a symmetry or is too large."""
    with closing(text_lines(path)) as text:
        reader = _Reader(source_name(path), text)
        orbits, core = _read_orbits(reader)
        if read_remarks(reader.name, reader.comments).is_tensor:
            raise HugenholtzError(f"{reader.name} says that it is {_TENSOR}")
        heading, constant = reader.take("the one-body heading", 0, 1), None
        if heading.is_decimal and len(heading.numbers) == 1:
            heading, constant = reader.take("the one-body heading", 0, 1), heading.numbers[0]
        one_body = _read_block(reader, heading, orbits, 1, max_memory)
        two_body = _read_block(reader, reader.take("the two-body heading", 1, 1), orbits, 2, max_memory)
        if surplus := next(iter(reader), None):
            reader.refuse(surplus.place, "there are more lines than the two-body heading counts")
    remarks = read_remarks(reader.name, reader.comments)
    if constant and remarks.constant and not math.isclose(constant, remarks.constant, rel_tol=1e-5):
        raise HugenholtzError(f"{reader.name}: its zero-body line and its comment give different constants")
    return SntFile(reader.name, Pairs(orbits), core, constant, remarks, one_body, two_body)


def with_orbits(file: SntFile, orbits: Sequence[tuple[int, int, int, int]]) -> SntFile:
    """The same `file`, as if it listed its `orbits` in that sequence."""
    places = np.array([orbits.index(orbit) for orbit in file.pairs.orbits])
    one_body, two_body = places[file.one_body.orbits], file.two_body.orbits.copy()
    two_body[:, :4] = places[two_body[:, :4]]
    return file._replace(
        pairs=Pairs([Orbit(*orbit) for orbit in orbits]),
        one_body=file.one_body._replace(orbits=one_body),
        two_body=file.two_body._replace(orbits=two_body),
    )


def _read_orbits(reader: _Reader) -> tuple[list[Orbit], tuple[int, int]]:
    heading = reader.take("`proton_orbits neutron_orbits core_Z core_N`", 4, 4)
    protons, neutrons, *core = map(int, heading.numbers[:4])
    if min(protons, neutrons) < 0 or not 0 < protons + neutrons <= MOST_ORBITS:
        reader.refuse(heading.place, f"there must be 1 to {MOST_ORBITS} orbits")
    orbits: list[Orbit] = []
    for number in range(1, protons + neutrons + 1):
        line = reader.take(f"orbit {number} as `index n l 2j 2tz`", 5, 5)
        index, orbit = line.numbers[0], Orbit(*map(int, line.numbers[1:5]))
        is_sound = orbit.n >= 0 and 0 <= orbit.l <= _HIGHEST_L and orbit.j > 0 and abs(orbit.j - 2 * orbit.l) == 1
        if index != number or not is_sound or orbit.tz not in (PROTON, NEUTRON) or orbit in orbits:
            reader.refuse(line.place, f"expected a new orbit {number} as `index n l 2j 2tz`, with 2tz -1 or 1")
        orbits.append(orbit)
    if (listed := sum(orbit.tz == PROTON for orbit in orbits)) != protons:
        reader.refuse(heading.place, f"the heading has {protons} proton orbits, but {listed} have 2tz = -1")
    return orbits, (core[0], core[1])


def _read_block(reader: _Reader, heading: _Line, orbits: list[Orbit], rank: int, max_memory: int) -> Block:
    count, method, *parameters = heading.numbers if len(heading.numbers) > 1 else (*heading.numbers, 0)
    needed = {0: 0, 1: 2 * (rank - 1), 10: 1}.get(int(method))
    if count < 0 or count % 1 or method % 1 or needed is None or len(parameters) < needed:
        reader.refuse(heading.place, "expected a heading: `lines 0`, `lines 1 A0 power` or `lines 10 hw`")
    if needed and parameters[0] <= 0:
        reader.refuse(heading.place, "hw and A0 must be positive")
    check_fits(reader.name, f"its {count:,.0f} lines", int(count) * _BYTES_PER_LINE // 2, max_memory)

    width, kind = (2, "`a b value`") if rank == 1 else (5, "`a b c d J V`")
    expected = f"{kind}, of which the heading counts {count:.0f}"
    lines = [reader.take(expected, width, width + 1) for _ in range(int(count))]
    columns = len(lines[0].numbers) if lines else width + 1
    for line in lines:
        if len(line.numbers) != columns:
            cut = "" if line.is_ended else "; the file is cut short"
            reader.refuse(line.place, f"this line has {len(line.numbers)} numbers, and the first has {columns}{cut}")
    if columns > (width + 3 if (rank, method) == (2, 10) else width + 1):
        if rank == 2 and all(line.numbers[width].is_integer() for line in lines):
            reader.refuse(lines[0].place, f"this line has two values of J, as in {_TENSOR}")
        reader.refuse(lines[0].place, f"expected {kind}; only a scalar operator is read, and T only with method 10")
    if lines and not lines[-1].is_ended:
        log.warning("%s does not end with a new line; check that its last number is not cut short", reader.name)

    table = np.array([line.numbers for line in lines]).reshape(-1, columns)
    indices = table[:, :width].clip(-1, 10**6).astype(np.int64)
    indices[:, : 2 * rank] -= 1
    for cause, is_wrong in _breaches(indices, table[:, width:], orbits, rank):
        if is_wrong.any():
            reader.refuse(lines[is_wrong.argmax()].place, cause)
    return Block(int(method), parameters, indices, table[:, width:])


def _breaches(indices: Array, values: Array, orbits: list[Orbit], rank: int) -> Iterator[tuple[str, Any]]:
    own = indices[:, : 2 * rank]
    yield f"an orbit is not one of 1 to {len(orbits)}", ((own < 0) | (own >= len(orbits))).any(axis=1)
    _, orbital, j, tz = np.array(orbits)[own].transpose(2, 1, 0)
    matters = values.any(axis=1)
    yield (
        f"this element does not conserve charge, as in {_TENSOR}",
        matters & (tz[:rank].sum(axis=0) != tz[rank:].sum(axis=0)),
    )
    yield f"this element does not conserve parity, as in {_TENSOR}", matters & (orbital.sum(axis=0) % 2 == 1)
    if rank == 1:
        yield f"this element does not conserve angular momentum, as in {_TENSOR}", matters & (j[0] != j[1])
        return
    total = indices[:, 4]
    for first, second in ((0, 1), (2, 3)):
        is_apart = (2 * total < abs(j[first] - j[second])) | (2 * total > j[first] + j[second])
        yield "these orbits cannot couple to this J, which is not doubled", matters & is_apart
        is_odd = (own[:, first] == own[:, second]) & (total % 2 == 1)
        yield "two nucleons in one orbit cannot have an odd J", (abs(values) > 1e-6).any(axis=1) & is_odd
