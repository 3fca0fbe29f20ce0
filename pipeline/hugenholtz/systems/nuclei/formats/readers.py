"""From a path to a nucleus's Hamiltonian, for each nuclear format."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from hugenholtz.errors import UsageError
from hugenholtz.hamiltonians.normal_order import NormalOrdered
from hugenholtz.settings import values
from hugenholtz.settings.nuclides import Nuclide
from hugenholtz.settings.options import Options
from hugenholtz.settings.parsers import parse_named
from hugenholtz.systems.nuclei.force import Force
from hugenholtz.systems.nuclei.formats.me2j import read_me2j
from hugenholtz.systems.nuclei.formats.snt import open_snt
from hugenholtz.systems.nuclei.formats.snt_binary import open_snt_binary
from hugenholtz.systems.nuclei.formats.snt_force import read_snt
from hugenholtz.systems.nuclei.references.table import REFERENCES

FORMATS: dict[str, Callable[[Path, Nuclide, Options, int], Force]] = {
    "snt": partial(read_snt, open_snt),
    "snt.bin": partial(read_snt, open_snt_binary),
    "me2j": read_me2j,
}


def read_nucleus(format: str, path: Path, options: Options, max_memory: int) -> NormalOrdered:
    """The nucleus that the `options` name, in the file of some `format` at `path`, around the reference that they name.

    Raises HugenholtzError if the file is unsound, or that reference does not suit it or needs over `max_memory`.
    """
    reference = parse_named("reference", values.one_of, options.reference or "spherical", list(REFERENCES))
    if options.nucleus is None:
        raise UsageError(f"{path} does not say which nucleus it is for; name one with --nucleus, such as 16O")
    if options.occupied is not None and reference != "spherical":
        raise UsageError(f"--occupied names whole orbits, so it does not go with --reference {reference}")
    return REFERENCES[reference](FORMATS[format](path, options.nucleus, options, max_memory), options, max_memory)
