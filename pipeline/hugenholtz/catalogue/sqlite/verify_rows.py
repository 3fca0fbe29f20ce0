"""Checking every stored row against the rules, without the search.

Rows that all obey the rules, rise strictly, and are as many as the exact count are the whole order and nothing else.
"""

from collections import Counter

import numpy as np

from hugenholtz.catalogue.contents import Order
from hugenholtz.catalogue.sqlite.connection import Connection, Damage, one_row
from hugenholtz.catalogue.sqlite.reader import chunks, read_integers, read_lines, read_numbers
from hugenholtz.counting.totals import Totals
from hugenholtz.diagrams import arrays
from hugenholtz.diagrams.arrays import Array
from hugenholtz.diagrams.batch import Batch, topology_properties
from hugenholtz.diagrams.family import Family
from hugenholtz.diagrams.rules import Breach, first_breach, labelling_breach, topology_breach
from hugenholtz.support.progress import progress

Census = Counter[tuple[int, ...]]


def stored_census(connection: Connection, n: int) -> Census:
    sql = "SELECT max_excitation, excitation_class, holes, symmetry, diagrams FROM census WHERE n = ?"
    return Counter({tuple(row[:-1]): row[-1] for row in connection.execute(sql, (n,))})


def check_rows(
    connection: Connection, family: Family, order: Order, in_topologies: Totals, in_labellings: Totals
) -> None:
    """Raise Damage for the first row that is wrong."""
    _check_topologies(connection, family, order.n, in_topologies.topologies)
    if in_topologies.topologies:
        _check_shards(connection, order.n)
    census: Census = Counter()
    previous = b""
    with progress(f"verifying order {order.n}", in_labellings.labellings) as advance:
        for numbers in chunks(1, in_labellings.labellings):
            batch = read_numbers(connection, order.n, numbers)
            previous = _check_labellings(connection, batch, previous)
            census += _census_of(batch)
            advance(len(batch.number))
    if order.finished and in_labellings.labellings and census != stored_census(connection, order.n):
        raise Damage("census is not the sum of the stored diagrams")


def _check_topologies(connection: Connection, family: Family, n: int, count: int) -> None:
    previous = b""
    for numbers in chunks(1, count):
        lines = read_lines(connection, n, numbers)
        _refuse(topology_breach(lines, n, family), "topology ", numbers)
        right = topology_properties(lines, n) | {"line_count": lines.sum(axis=1)}
        text = right.pop("lines")
        sql = f"SELECT {', '.join(right)} FROM topologies WHERE n = ? AND number BETWEEN ? AND ? ORDER BY number"
        stored = zip(*connection.execute(sql, (n, int(numbers[0]), int(numbers[-1]))))
        broken = {
            f"its {name} is wrong": np.array(each, str) != right[name].astype(str) for name, each in zip(right, stored)
        }
        _refuse(first_breach(broken | _sequence_rule(text, previous)), "topology ", numbers)
        previous = text[-1]


def _check_shards(connection: Connection, n: int) -> None:
    (prefix,) = one_row(
        connection,
        "SELECT min(prefix) FROM shards AS s WHERE n = ? AND (topologies, labellings) != (SELECT count(*),"
        " total(labellings) FROM topologies WHERE n = s.n AND lines >= s.prefix AND lines < s.prefix || '9')",
        n,
    )
    if prefix is not None:
        raise Damage(f"the topologies of shard {prefix!r} are not as many as the ledger says")


def _check_labellings(connection: Connection, batch: Batch, previous: bytes) -> bytes:
    """Returns the last diagram's digits, for the next batch to follow."""
    lines, counts, packed, holes, symmetry = batch.labellings
    own_lines, ups = np.repeat(lines, counts, axis=0), batch.ups_digits()
    _refuse(labelling_breach(own_lines, ups, batch.n), f"diagram {batch.n}:", batch.number)
    runs = read_integers(connection, "topologies", batch.n, batch.topology, "first_labelling", "labellings")
    first, run = np.repeat(runs, counts, axis=1)
    text = arrays.as_text(np.hstack((own_lines, ups)))
    broken = {
        "it lies outside its topology's run": (batch.number < first) | (batch.number >= first + run),
        "its packed_ups has stray bits": packed >> 2 * np.repeat(np.count_nonzero(lines, axis=1), counts) != 0,
        "its holes are wrong": holes != (own_lines - ups).sum(axis=1, dtype=np.uint8),
        "its symmetry is wrong": symmetry != arrays.symmetries(own_lines, ups),
        "its conjugate_weight is wrong": batch.conjugate_weight
        != arrays.conjugate_weights(lines, counts, packed, batch.n),
    }
    _refuse(first_breach(broken | _sequence_rule(text, previous)), f"diagram {batch.n}:", batch.number)
    return bytes(text[-1])


def _census_of(batch: Batch) -> Census:
    lines, counts, _, holes, symmetry = batch.labellings
    levels = arrays.excitations(lines, batch.n)
    of_topology = (np.repeat(each, counts) for each in (levels.max(axis=1), arrays.excitation_classes(levels)))
    columns = (*of_topology, holes, symmetry)
    shape = [int(column.max()) + 1 for column in columns]
    keys, diagrams = np.unique(np.ravel_multi_index(columns, shape), return_counts=True)
    return Counter(dict(zip(zip(*(each.tolist() for each in np.unravel_index(keys, shape))), diagrams.tolist())))


def _sequence_rule(text: Array, previous: bytes) -> dict[str, Array]:
    return {"it repeats the one before, or is out of sequence": text <= np.append(np.bytes_(previous), text[:-1])}


def _refuse(breach: Breach | None, kind: str, numbers: Array) -> None:
    if breach:
        raise Damage(f"{kind}{numbers[breach[0]]}: {breach[1]}")
