"""Evaluating a series."""

import logging
import time
from collections.abc import Sequence
from os import PathLike
from pathlib import Path

from numpy.typing import ArrayLike

from hugenholtz.api.arguments import FileName, Numbers, Orbitals, optional, parse_sample
from hugenholtz.api.energies import Energies, plot_file
from hugenholtz.api.hamiltonian import Hamiltonian, normal_order_of
from hugenholtz.api.operator import Operator, bare_operator_of
from hugenholtz.errors import UsageError
from hugenholtz.evaluation.density import save_density
from hugenholtz.evaluation.quantity import ENERGY, Quantity
from hugenholtz.hamiltonians.operators import in_normal_order
from hugenholtz.settings import values
from hugenholtz.settings.parsers import parse_memory, parse_named, parse_setting, parse_settings
from hugenholtz.settings.settings import Settings, with_part_file
from hugenholtz.support.extras import require_extra
from hugenholtz.support.machine import usable_cores
from hugenholtz.support.output import check_can_write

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
    not_normal_ordered: bool = False,
    kinetic_mass: int | None = None,
    core: str | None = None,
    emax: int | None = None,
    e2max: int | None = None,
    lmax: int | None = None,
    reference: str | None = None,
    semicanonical: bool = False,
    scheme: str | None = None,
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
    part: str | tuple[int, int] | None = None,
    scheduler: str | None = None,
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
        not_normal_ordered: For a file, as in `Hamiltonian.read`.
        kinetic_mass: For a file, as in `Hamiltonian.read`.
        core: For a file, as in `Hamiltonian.read`.
        emax: For a file, as in `Hamiltonian.read`.
        e2max: For a file, as in `Hamiltonian.read`.
        lmax: For a file, as in `Hamiltonian.read`.
        reference: For a file, as in `Hamiltonian.read`.
        semicanonical: For a file or a mean field, as in `Hamiltonian.read`.
        scheme: `"j"` for coupled tensors, or `"m"` for uncoupled ones. By default, whichever is cheaper.
        frozen_core: As in `Hamiltonian.with_frozen_core`.
        where: Add only the diagrams that meet this SQL condition on the columns of the view `diagrams`.
        sample: Add only this many of them, drawn uniformly.
        seed: Makes the sample the same each time.
        vertices: The vertex ranks, by default those that the Hamiltonian needs.
        max_excitation: Leave out diagrams with a higher excitation level.
        tolerance: The relative error allowed in a denominator. 0 is exact, and can be far slower. By default each order
            is within 1e-9 of its exact value.
        db: A catalogue in which to keep the diagrams' values, and from which to go on. It is made if there is none.
        name: The Hamiltonian's name there.
        workers: How many cores to use, by default all that are allowed.
        part: Do only one share of the work, such as `(3, 16)` or `"3/16"`, for `merge` to join. It goes into `db`, by
            default `catalogue.part-I-of-N.sqlite`.
        scheduler: The address of a Dask scheduler, whose workers replace the local ones.
        max_memory: For all local workers together, or for each Dask worker unless its own limit is lower: bytes, or a
            size such as `"4GB"`.
        max_hours: Refuse work on this machine that is estimated to take longer.

    Returns:
        The reference value, each order, and each diagram.

    Raises:
        HugenholtzError: For bad input, too much work, a denominator that vanishes, or an output that cannot be written.

    >>> round(evaluate(Hamiltonian.pairing(g=1), 2).orders[2], 6)
    -0.219048
    """
    started = time.monotonic()
    chosen, memory = parse_setting("orders", orders), parse_memory(max_memory)
    family = parse_settings({"vertices": vertices, "max_excitation": max_excitation})
    pool = Settings(**parse_settings({"workers": workers, "part": part, "scheduler": scheduler}))
    path, where = optional("db", values.file_name, db), optional("where", values.text, where)
    sampling, name = parse_sample(sample, seed), optional("name", values.text, name)
    tolerance = optional("tolerance", values.real_number, tolerance, 0, 0.1)
    scheme = optional("scheme", values.one_of, scheme, ("j", "m"))
    max_hours = parse_named("max_hours", values.real_number, max_hours, 0)
    wants_density, density_file, picture = _outputs(density, plot, [hamiltonian, operator, path])
    if pool.scheduler:
        require_extra("dask", "--scheduler")
    if pool.part:
        path = path or with_part_file(pool).db
        if sampling and seed is None:
            raise UsageError("every part must draw the same --sample, so it needs a --seed")
        if density_file or picture:
            log.warning("a part writes no density and no plot; evaluate again once the parts are merged")

    for_files = {"occupied": occupied, "nucleus": nucleus, "hw": hw, "normal_ordered": normal_ordered}
    for_files |= {"emax": emax, "e2max": e2max, "lmax": lmax, "reference": reference, "semicanonical": semicanonical}
    for_files |= {"not_normal_ordered": not_normal_ordered, "kinetic_mass": kinetic_mass, "core": core}
    normal = normal_order_of(hamiltonian, for_files, memory)
    normal = normal.without_core(parse_named("frozen_core", values.whole_number, frozen_core))
    quantity = ENERGY
    if operator is not None:
        quantity = Quantity("expectation value", in_normal_order(bare_operator_of(operator, memory), normal, memory))

    from hugenholtz.jobs.evaluation import job as job  # every refusal has come before Numba's slow import

    name = name or normal.name
    request = job.Request(normal, quantity, wants_density, chosen, family, where, sampling, path, name, pool.part)
    resources = job.Resources(
        pool.workers or usable_cores(), memory, max_hours, tolerance, scheme, pool.scheduler, started
    )
    energies = Energies(**vars(job.evaluate(request, resources)))
    if energies.density and density_file:
        save_density(energies.density, density_file)
    if picture and not pool.part:
        energies.plot(picture, name)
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
