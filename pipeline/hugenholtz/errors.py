"""The errors that users see."""

import re

_FLAGS = """
    core db density e2max emax fragment frozen-core hw kinetic-mass latex lmax max-excitation max-hours max-memory
    normal-ordered not-normal-ordered nucleus occupied operator operator-rank orders output part plot reference sample
    scheduler scheme seed semicanonical theory tolerance vertices where workers
"""
_COMMAND_OR_FLAG = re.compile(
    rf"`[^`]*`|(?<!\S)--(?:store (census|topologies|labellings|parquet)|({'|'.join(_FLAGS.split())}))(?![\w-]|\.\w)"
)


class HugenholtzError(Exception):
    """Every failure that this package foresees. Its text names the cause, and mostly the way out.

    One that comes from a bad argument is also a `ValueError`.

    >>> import hugenholtz
    >>> try:
    ...     hugenholtz.count(13)
    ... except hugenholtz.HugenholtzError as error:
    ...     print(error)
    order 13 is out of range: vertices 2 has orders 1 to 12
    """

    def __str__(self) -> str:
        return _COMMAND_OR_FLAG.sub(_as_argument, with_flags(self))


class UsageError(HugenholtzError, ValueError):
    """The call itself is wrong. A command ends with status 2."""


def with_flags(error: HugenholtzError) -> str:
    """An `error`'s message as it is written, for the command line. Python shows each flag as its argument."""
    return Exception.__str__(error)


def _as_argument(match: re.Match[str]) -> str:
    store, flag = match.groups()
    if store:
        return f'store="{store}"'
    return {"output": "path"}.get(flag, flag.replace("-", "_")) if flag else match[0]
