"""What the programs that write `.snt` files say only in their comments, and in the files' names."""

import re
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from hugenholtz.errors import HugenholtzError, UsageError
from hugenholtz.hamiltonians.nuclei.nuclides import Nuclide, parse_nuclide
from hugenholtz.support.text_files import fortran_number

_CONSTANT = re.compile(r"zero[-_ ]?body(?:[-_ ]term)?\s*[:=]\s*([^\s,;]+)", re.IGNORECASE)
_MASS = re.compile(r"A_for_kinetic_energy\s*[:=]\s*(\d{1,3})\b", re.IGNORECASE)
_TARGET = re.compile(r"Target nuclide is\s+(\S+)", re.IGNORECASE)
_HW = re.compile(r"\bhw\s*[:=]\s*(\d+\.?\d*)", re.IGNORECASE)
_TENSOR = re.compile(r"(rank_J\s*[:=]\s*[1-9])", re.IGNORECASE)


class Remarks(NamedTuple):
    constant: float | None = None
    mass: int | None = None  # the one that its kinetic energy was made for
    hw: float | None = None
    normal_ordered_for: Nuclide | None = None
    is_tensor: bool = False


def hw_in_name(path: Path) -> float | None:
    """The oscillator energy that a file's name gives, if any.

    >>> [hw_in_name(Path(name)) for name in ("hw16_emax14", "eMax12_hwHO020.me2j", "hw16.50_emax_04", "usdb.snt")]
    [16.0, 20.0, 16.5, None]
    """
    found = re.search(r"(?:hw(?:HO)?|hbarOmega)[-_=]?(\d{1,3}(?:\.\d+)?)", path.name, re.IGNORECASE)
    return float(found[1]) if found else None


def read_remarks(name: str, comments: Iterable[str]) -> Remarks:
    """What the `comments` of the file `name` say. Raises HugenholtzError if they cannot be read, or disagree."""
    text = "\n".join(comments)
    try:
        constants = set(map(fortran_number, _CONSTANT.findall(text)))
        targets = set(map(parse_nuclide, _TARGET.findall(text)))
    except UsageError as error:
        raise HugenholtzError(f"{name}: its comment names a target nuclide, but {error}") from None
    except ValueError:
        raise HugenholtzError(f"{name}: the zero-body term in its comment is not a finite number") from None
    if len(constants) > 1 or len(targets) > 1:
        raise HugenholtzError(f"{name}: its comments give two different zero-body terms or target nuclides")
    mass, hw = _MASS.search(text), _HW.search(text)
    return Remarks(
        constant=constants.pop() if constants else None,
        mass=int(mass[1]) if mass else None,
        hw=float(hw[1]) if hw else None,
        normal_ordered_for=targets.pop() if targets else None,
        is_tensor=bool(_TENSOR.search(text)),
    )
