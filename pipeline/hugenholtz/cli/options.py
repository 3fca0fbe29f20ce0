"""The options that commands share, and how a command gets its settings and its diagrams."""

import logging
from collections.abc import Callable
from functools import wraps
from typing import TYPE_CHECKING, Any, NamedTuple

import click

from hugenholtz.errors import HugenholtzError, UsageError

if TYPE_CHECKING:
    from hugenholtz import Catalogue, Selection
    from hugenholtz.settings.settings import Settings

Function = Callable[..., None]
Decorator = Callable[[Any], Any]

log = logging.getLogger(__name__)

FAMILY = (
    click.option("--vertices", metavar="RANKS", help="The vertex ranks allowed, such as 2 or 1,2."),
    click.option("--max-excitation", metavar="K", help="Keep only diagrams with no excitation level above K."),
)
WHERE = click.option("--where", metavar="SQL", help="A condition on the columns of the view diagrams.")
CHOICE = (
    click.argument("diagrams", nargs=-1),
    WHERE,
    click.option("--from", "file", metavar="FILE", help="Take diagrams in the paper's format; - is standard input."),
    *FAMILY,
)
WORKERS = click.option("--workers", metavar="N", help="How many cores to use; by default all that are allowed.")
NETWORK = click.option("--network-file-system", metavar="auto|true|false", help="Whether the catalogue is on one.")
ROW_FORMAT = click.option(
    "--format", type=click.Choice(["table", "csv", "tsv", "json", "jsonl"]), default="table", help="How to print rows."
)
_EVERYWHERE = (
    click.option("--db", metavar="FILE", help="The catalogue."),
    click.option("--config", metavar="FILE", help="Settings; by default config.yaml, if it is in this folder."),
    click.option("--log-level", metavar="LEVEL", help="debug, info, warning or error."),
    click.option("--log-file", metavar="FILE", help="Also log here, in full detail."),
    click.option("-q", "--quiet", is_flag=True, help="Only warnings and errors on standard error."),
)


class Call(NamedTuple):
    settings: "Settings"
    flags: frozenset[str]  # the settings that the command line gave


def command(name: str, *parameters: Decorator, example: str) -> Callable[[Function], click.Command]:
    """Make a command of a function that takes a `Call`, and then those parameters that are not settings."""

    def decorate(function: Function) -> click.Command:
        @wraps(function)
        def callback(config: str | None, quiet: bool, **values: Any) -> None:
            from hugenholtz.settings.config import read_config
            from hugenholtz.settings.settings import SETTING_NAMES, Settings, parse_path, parse_settings
            from hugenholtz.support.logs import logging_to

            flags = parse_settings({key: values.pop(key) for key in SETTING_NAMES if key in values})
            settings = Settings(**read_config(None if config is None else parse_path(config)) | flags)
            with logging_to("warning" if quiet else settings.log_level, settings.log_file):
                function(Call(settings, frozenset(flags)), **values)

        for parameter in reversed((*parameters, *_EVERYWHERE)):
            callback = parameter(callback)
        return click.command(
            name, short_help=(function.__doc__ or "").partition("\n")[0], epilog=f"\b\nExample: {example}"
        )(callback)

    return decorate


def choose(call: Call, diagrams: tuple[str, ...], where: str | None, file: str | None) -> "Selection":
    if bool(diagrams) == (file is not None):
        raise UsageError("name diagrams, such as 4, 4:17 or 4:1-12, or else give --from FILE")
    catalogue = _catalogue_to_choose_from(call)
    return catalogue.select(" ".join(diagrams), where) if file is None else catalogue.read(file, where)


def _catalogue_to_choose_from(call: Call) -> "Catalogue":
    """The file's own family beats the config's. Flags for another family set aside a file that was not named."""
    from hugenholtz import Catalogue
    from hugenholtz.diagrams.family import Family

    settings, wanted = call.settings, call.settings.family
    if settings.db.exists():
        catalogue = Catalogue(settings.db)
        held = Family(catalogue.vertices, catalogue.max_excitation)
        wanted = Family(
            (wanted if "vertices" in call.flags else held).vertices,
            (wanted if "max_excitation" in call.flags else held).max_excitation,
        )
        if wanted == held:
            return catalogue
        if "db" in call.flags:
            raise HugenholtzError(f"{settings.db} holds {held}, but this command is for {wanted}; use another --db")
    elif "db" in call.flags:
        log.warning("there is no catalogue %s; making the diagrams of %s in memory", settings.db, wanted)
    return Catalogue.in_memory(vertices=wanted.vertices, max_excitation=wanted.max_excitation)
