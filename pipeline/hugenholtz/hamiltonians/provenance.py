"""What a Hamiltonian was made with, so that the output and a catalogue can say it."""

from collections.abc import Mapping
from typing import NamedTuple

GIVEN, ASSUMED = "as given", "assumed"
FROM_NAME, FROM_COMMENT, FROM_HEADING = "from the name", "from a comment", "from a heading"
FROM_NUMBERS = "from the numbers"


class Setting(NamedTuple):
    value: str | int | float
    origin: str = ""  # if so, the output names it, since a wrong guess would change the result


Provenance = Mapping[str, Setting]


def first_known(*candidates: tuple[int | float | None, str]) -> Setting | None:
    """The first of some values that is not None, with its origin."""
    return next((Setting(value, origin) for value, origin in candidates if value is not None), None)
