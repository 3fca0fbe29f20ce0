"""Evaluating a series."""

import logging
import time
from collections.abc import Mapping, Sequence
from contextlib import closing, nullcontext
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from numpy.typing import ArrayLike

from hugenholtz.api.arguments import FileName, Numbers, Orbitals, optional, parse_sample
from hugenholtz.api.energies import Energies, plot_file
from hugenholtz.api.hamiltonian import Hamiltonian
from hugenholtz.api.operator import Operator
from hugenholtz.catalogue.contents import Contents, check_holds
from hugenholtz.diagrams.family import Family
from hugenholtz.errors import HugenholtzError, UsageError
from hugenholtz.evaluation.density import density_of, save_density
from hugenholtz.evaluation.doubts import neglected_effect, warn_before
from hugenholtz.hamiltonians.normal_order import NormalOrdered
from hugenholtz.hamiltonians.operators import in_normal_order
from hugenholtz.selection.source import Source, open_source
from hugenholtz.selection.summands import WAYS_TO_NARROW, diagrams_by_order
from hugenholtz.settings import values
from hugenholtz.settings.parsers import parse_memory, parse_named, parse_setting, parse_settings
from hugenholtz.settings.settings import Settings
from hugenholtz.support.machine import usable_cores
from hugenholtz.support.output import check_can_write
from hugenholtz.support.wording import counted, duration_text, size_text

if TYPE_CHECKING:
    from hugenholtz.evaluation.sums import Summation

log = logging.getLogger(__name__)


def evaluate(
    hamiltonian: Hamiltonian | FileName,
    orders: Numbers = "2-4",
    *,
    operator: Operator | FileName | ArrayLike | None = None,
    density: bool | FileName = False,
    plot: FileName | None = None,
    occupied: Orbitals | None = None,
    nucleus: str | None = None,
    hw: float | None = None,
    normal_ordered: bool = False,
    frozen_core: int = 0,
    where: str | None = None,
    sample: int | None = None,
    seed: int | None = None,
    vertices: Numbers | None = None,
    max_excitation: int | None = None,
    tolerance: float | None = None,
    db: FileName | None = None,
    name: str | None = None,
    workers: int | None = None,
    max_memory: int | str = Settings.max_memory,
    max_hours: float = 24,
) -> Energies:
    """Add up the diagrams of an energy, or of an expectation value, order by order.

    The estimated time and any doubt go to the logger `hugenholtz`.

    Args:
        hamiltonian: A `Hamiltonian`; or a file for `Hamiltonian.read`; or a mean field for `Hamiltonian.from_pyscf`.
        orders: Such as `4`, `"2-5"` or `range(2, 6)`. An operator and a density get every order up to the highest.
        operator: Evaluate this expectation value, and not the energy: an `Operator`, its file, or its matrix `v1`.
        density: True to find the one-body density matrix too, or an `.npz` file to write it to as well.
        plot: A `.svg`, `.pdf` or `.png` file for `Energies.plot`.
        occupied: For a file, as in `Hamiltonian.read`.
        nucleus: For a file, as in `Hamiltonian.read`.
        hw: For a file, as in `Hamiltonian.read`.
        normal_ordered: For a file, as in `Hamiltonian.read`.
        frozen_core: As in `Hamiltonian.with_frozen_core`.
        where: Add only the diagrams that meet this SQL condition on the columns of the view `diagrams`.
        sample: Add only this many of them, drawn uniformly.
        seed: Makes the sample the same each time.
        vertices: The vertex ranks, by default those that the Hamiltonian needs.
        max_excitation: Leave out diagrams with a higher excitation level.
        tolerance: The relative error allowed in a denominator. 0 is exact, and can be far slower. By default each order
            is within 1e-9 of its exact value.
        db: A catalogue in which to keep the energy's diagrams' values, and from which to go on.
        name: The Hamiltonian's name there.
        workers: How many threads, by default as many as the cores allowed.
        max_memory: For all of them: bytes, or a size such as `"4GB"`.
        max_hours: Refuse work that is estimated to take longer.

    Returns:
        The reference value, each order, and each diagram.

    Raises:
        HugenholtzError: For bad input, too much work, a denominator that vanishes, or an output that cannot be written.

    >>> round(evaluate(Hamiltonian.pairing(g=1), 2).orders[2], 6)
    -0.219048
    """
    chosen, memory = parse_setting("orders", orders), parse_memory(max_memory)
    family = parse_settings({"vertices": vertices, "max_excitation": max_excitation})
    threads = parse_settings({"workers": workers}).get("workers") or usable_cores()
    path, where = optional("db", values.file_name, db), optional("where", values.text, where)
    sampling, name = parse_sample(sample, seed), optional("name", values.text, name)
    tolerance = optional("tolerance", values.real_number, tolerance, 0, 0.1)
    max_hours = parse_named("max_hours", values.real_number, max_hours, 0)
    wants_density, density_file, picture = _outputs(density, plot, [hamiltonian, operator, path])
    if path and operator is not None:
        raise UsageError("a catalogue keeps only the energy's diagrams, so --operator cannot go with --db")

    is_declared = optional("normal_ordered", values.yes_or_no, normal_ordered)
    for_files = {"occupied": occupied, "nucleus": nucleus, "hw": hw, "normal_ordered": is_declared or None}
    loaded = _hamiltonian(hamiltonian, for_files, memory)
    normal = loaded.with_frozen_core(parse_named("frozen_core", values.whole_number, frozen_core))._normal_ordered
    bare = None if operator is None else _operator(operator, memory)._bare
    observable = bare and in_normal_order(bare, normal)

    from hugenholtz.catalogue.sqlite.kept_values import keeping_values
    from hugenholtz.evaluation.sums import Resources, Summation  # every refusal has come before Numba's slow import

    resources, from_first = Resources(threads, memory, tolerance), range(1, max(chosen) + 1)
    with closing(_source(normal, path, family, memory)) as source:
        warn_before(normal, source.contents.family, from_first if observable else chosen, bool(sampling or where))
        sources = [source.with_operator(rank) for rank in observable.interactions] if observable else [source]
        diagrams = diagrams_by_order(sources, from_first if observable else chosen, where, sampling)
        summations = [Summation(normal, diagrams, resources, observable)]
        if wants_density:
            diagrams = diagrams_by_order([source.with_operator(1)], from_first, where, sampling)
            summations.append(Summation(normal, diagrams, resources, is_open=True))
    _announce(normal, summations, threads, memory, max_hours)

    started = time.monotonic()
    keeping = (
        keeping_values(path, name or normal.name, normal.fingerprint(), normal.reference) if path else nullcontext()
    )
    with keeping as kept:
        sums = summations[0].add_up(kept)
    core = None if bare else normal.inert_core
    energies = Energies(
        observable.reference if observable else normal.reference,
        *sums,
        source.contents.family.vertices,
        occupied=loaded.occupied,
        unit="" if bare else normal.unit,
        operator=bare.name if bare else None,
        density=density_of(normal, summations[1].matrices()) if wants_density else None,
        relative_to_core=core.name if core else None,
        core_energy=core.energy if core else None,
    )
    energies = replace(energies, neglected_effect=neglected_effect(normal, energies, observable))
    log.debug("evaluated in %s", duration_text(time.monotonic() - started))
    if energies.density and density_file:
        save_density(energies.density, density_file)
    if picture:
        energies.plot(picture, name or normal.name)
    return energies


def _outputs(density: object, plot: object, inputs: Sequence[object]) -> tuple[bool, Path | None, Path | None]:
    """Whether a density is wanted, and the files for it and for the plot, checked before a long sum begins."""
    density_file = None
    if isinstance(density, str | PathLike):
        density_file = parse_named("density", values.file_name, density)
        if density_file.suffix.lower() != ".npz":
            raise UsageError("density: the name must end in .npz")
    picture = None if plot is None else plot_file("plot", plot)
    for output in filter(None, (density_file, picture)):
        check_can_write(output, [values.file_name(each) for each in inputs if isinstance(each, str | PathLike)])
    return bool(density_file or optional("density", values.yes_or_no, density)), density_file, picture


def _hamiltonian(given: object, for_files: Mapping[str, Any], max_memory: int) -> Hamiltonian:
    if isinstance(given, str | PathLike):
        return Hamiltonian.read(
            given, **{key: value for key, value in for_files.items() if value is not None}, max_memory=max_memory
        )
    for argument in (argument for argument, value in for_files.items() if value is not None):
        raise UsageError(f"{argument}: is for a file, and this Hamiltonian has its reference already")
    if isinstance(given, Hamiltonian):
        return given
    if hasattr(given, "mo_coeff"):
        return Hamiltonian.from_pyscf(given, max_memory=max_memory)
    raise UsageError(f"hamiltonian: must be a Hamiltonian, a file or PySCF's mean field, not {type(given).__name__}")


def _operator(given: Operator | FileName | ArrayLike, max_memory: int) -> Operator:
    if isinstance(given, str | PathLike):
        return Operator.read(given, max_memory=max_memory)
    return given if isinstance(given, Operator) else Operator(given)


def _source(hamiltonian: NormalOrdered, path: Path | None, given: Mapping[str, Any], max_memory: int) -> Source:
    source = open_source(path, Family(hamiltonian.vertices), given, True, max_memory)
    held = source.contents.family
    lacks_vertices = "vertices" not in given and not set(hamiltonian.vertices) <= set(held.vertices)
    check_holds(
        path, source.contents, Contents(replace(held, vertices=hamiltonian.vertices) if lacks_vertices else held)
    )
    return source


def _announce(
    hamiltonian: NormalOrdered, summations: Sequence["Summation"], workers: int, max_memory: int, max_hours: float
) -> None:
    count = counted(sum(each.count for each in summations), "diagram")
    work = f"{count} with {hamiltonian.holes} holes and {hamiltonian.particles} particles"
    seconds = sum(each.seconds(min(workers, usable_cores())) for each in summations)
    if seconds > 3600 * max_hours:
        raise HugenholtzError(
            f"{work} would take roughly {duration_text(seconds)}; {WAYS_TO_NARROW},"
            " use --frozen-core, or raise --max-hours"
        )
    duration = duration_text(max(seconds, 0.1))
    log.info("%s: roughly %s with %s, within %s", work, duration, counted(workers, "worker"), size_text(max_memory))
