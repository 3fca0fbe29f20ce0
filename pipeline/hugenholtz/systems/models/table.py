"""Every model that is built in, and how it is spelt: `name:key=value,key=value`. A new one is a module and a row."""

import re
from collections.abc import Callable, Mapping
from functools import partial
from inspect import signature
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

from hugenholtz.errors import UsageError
from hugenholtz.hamiltonians.normal_order import NormalOrdered
from hugenholtz.settings import values
from hugenholtz.settings.options import Options
from hugenholtz.settings.parsers import parse_named
from hugenholtz.systems.models.electron_gas import electron_gas
from hugenholtz.systems.models.hubbard import hubbard
from hugenholtz.systems.models.neutron_matter import neutron_matter
from hugenholtz.systems.models.pairing import pairing, with_reference
from hugenholtz.systems.models.plane_waves import MOST_STATES


class Model(NamedTuple):
    name: str
    description: str
    build: Callable[..., NormalOrdered]
    example: str
    is_periodic: bool = True

    def made_with(self, given: Mapping[str, object]) -> NormalOrdered:
        """Itself with the parameters that are `given` and not None. Raises UsageError for a bad one."""
        return self.build(**parse_parameters(given))

    def recognises(self, path: Path, has_nucleus: bool = False) -> bool:
        """Whether a `path` spells it."""
        return bool(re.fullmatch(f"{self.name}(:.*)?", str(path))) and not path.is_file()

    def read(self, path: Path, options: Options, max_memory: int) -> NormalOrdered:
        """Itself as a `path` spells it, around any reference in the `options`. Raises HugenholtzError if that fails."""
        listed = self.listed_in(path)
        for key, own in listed.items():
            if own[1:]:
                raise UsageError(f"{key} has several values, which only `scan` takes")
        model = self.made_with({key: own[0] for key, own in listed.items()})
        return with_reference(model, options.reference, max_memory)

    def listed_in(self, path: Path) -> dict[str, list[str]]:
        """The values that a `path` lists for each parameter. Raises UsageError for one that it does not have."""
        listed: dict[str, list[str]] = {}
        key = ""
        for item in filter(str.strip, str(path).partition(":")[2].split(",")):
            named, _, text = (word.strip() for word in item.rpartition("="))
            key = named or key
            if key not in signature(self.build).parameters or named in listed or not text:
                raise UsageError(f"cannot read {item!r}: write the model as {self.name}:{self.example}")
            listed.setdefault(key, []).append(text)
        return listed

    def points_of(self, path: Path) -> list[tuple[str, dict[str, Any]]]:
        """Each model that a `path` with lists of values spells, and its values of the parameters that are listed so."""
        listed, points = self.listed_in(path), []
        for own in (dict(zip(listed, texts)) for texts in product(*listed.values())):
            spelling = f"{self.name}:{','.join(map('='.join, own.items()))}" if own else self.name
            varied = parse_parameters({key: text for key, text in own.items() if listed[key][1:]})
            points.append(
                (spelling, {key: own[key] if isinstance(value, tuple) else value for key, value in varied.items()})
            )
        return points


def parse_parameters(given: Mapping[str, object]) -> dict[str, Any]:
    """The values of those that are `given` and not None. Raises UsageError, naming the parameter."""
    return {key: parse_parameter(key, value) for key, value in given.items() if value is not None}


def parse_parameter(key: str, value: object) -> Any:
    """The `value` of the parameter `key`. Raises UsageError, naming it."""
    return parse_named(key, _PARSERS[key], value)


def _along_axes(parse: Callable[[object], Any], separator: str, value: object) -> tuple[Any, ...]:
    numbers = tuple(map(parse, value.lower().split(separator) if isinstance(value, str) else values.items(value)))
    if not 1 <= len(numbers) <= 3:
        raise UsageError(f"must have one to three numbers, not {value!r}")
    return numbers


_POSITIVE = partial(values.real_number, least=1e-30, most=1e30)
_COUNT = partial(values.whole_number, least=1, most=MOST_STATES)
_PARSERS: dict[str, Callable[[object], Any]] = {
    "g": values.real_number,
    "u": partial(values.real_number, least=-1e30, most=1e30),
    "sites": partial(_along_axes, _COUNT, "x"),
    "twist": partial(_along_axes, partial(values.real_number, least=-1e3, most=1e3), "/"),
    **dict.fromkeys(("levels", "particles"), values.whole_number),
    **dict.fromkeys(("rs", "density", "length", "kinetic"), _POSITIVE),
    **dict.fromkeys(("electrons", "neutrons", "states"), _COUNT),
}

MODELS = {
    model.name: model
    for model in (
        Model("pairing", "the pairing model", pairing, "g=0.5,levels=4,particles=4", is_periodic=False),
        Model("electron-gas", "the electron gas", electron_gas, "rs=1,electrons=14,states=66"),
        Model("neutron-matter", "neutron matter", neutron_matter, "density=0.08,neutrons=14,states=114"),
        Model("hubbard", "the Hubbard model", hubbard, "sites=3x3,u=4,electrons=10"),
    )
}
