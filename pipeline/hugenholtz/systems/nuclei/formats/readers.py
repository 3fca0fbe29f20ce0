"""From a path to a nucleus's Hamiltonian, for each nuclear format."""

from pathlib import Path

from hugenholtz.errors import UsageError
from hugenholtz.hamiltonians.normal_order import NormalOrdered
from hugenholtz.hamiltonians.options import Options
from hugenholtz.systems.nuclei.formats.me2j import read_me2j
from hugenholtz.systems.nuclei.formats.snt import open_snt
from hugenholtz.systems.nuclei.formats.snt_binary import open_snt_binary
from hugenholtz.systems.nuclei.formats.snt_force import force_of
from hugenholtz.systems.nuclei.nucleus import nucleus_of
from hugenholtz.systems.nuclei.nuclides import Nuclide


def snt(path: Path, options: Options, max_memory: int) -> NormalOrdered:
    """The nucleus that the `options` name, in the `.snt` file at `path`. Raises HugenholtzError if that fails."""
    nuclide = _nuclide(path, options)
    with open_snt(path) as file:
        force = force_of(file, nuclide, options, max_memory)
    return nucleus_of(force, options, max_memory)


def snt_binary(path: Path, options: Options, max_memory: int) -> NormalOrdered:
    """Likewise for an `.snt.bin` file."""
    nuclide = _nuclide(path, options)
    with open_snt_binary(path) as file:
        force = force_of(file, nuclide, options, max_memory)
    return nucleus_of(force, options, max_memory)


def me2j(path: Path, options: Options, max_memory: int) -> NormalOrdered:
    """Likewise for an me2j file."""
    return nucleus_of(read_me2j(path, _nuclide(path, options), options, max_memory), options, max_memory)


def _nuclide(path: Path, options: Options) -> Nuclide:
    if options.nucleus is None:
        raise UsageError(f"{path} does not say which nucleus it is for; name one with --nucleus, such as 16O")
    return Nuclide(*options.nucleus)
