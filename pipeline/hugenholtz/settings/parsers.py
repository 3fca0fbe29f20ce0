"""How each setting is read. Flags, `config.yaml` and the Python API all come here."""

import multiprocessing
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, TypeVar

from hugenholtz.catalogue.contents import STORES
from hugenholtz.diagrams.family import HIGHEST_ORDER
from hugenholtz.errors import UsageError
from hugenholtz.settings import values
from hugenholtz.settings.settings import Settings
from hugenholtz.support.machine import memory_to_use
from hugenholtz.support.wording import suggestion

MOST_WORKERS = 1024
DEEPEST_SHARD = HIGHEST_ORDER * (HIGHEST_ORDER - 1) // 2

Value = TypeVar("Value")

_WORDS_FOR_NONE = ("", "~", "null", "none", "auto")
_PARSERS: dict[str, Callable[[object], Any]] = {
    "db": values.file_name,
    "orders": values.orders,
    "vertices": values.ranks,
    "max_excitation": partial(values.whole_number, least=1, most=99),
    "store": partial(values.one_of, choices=STORES),
    "workers": partial(values.whole_number, least=1, most=MOST_WORKERS),
    "shard_depth": partial(values.whole_number, most=DEEPEST_SHARD),
    "part": values.part,
    "scheduler": lambda address: values.text(address).strip(),
    "network_file_system": values.yes_or_no,
    "start_method": partial(values.one_of, choices=multiprocessing.get_all_start_methods()),
    "max_memory": values.memory,
    "log_level": partial(values.one_of, choices=("debug", "info", "warning", "error")),
    "log_file": values.file_name,
}


def parse_settings(given: Mapping[str, object]) -> dict[str, Any]:
    """The values of the settings that are `given` and not None. Raises UsageError, naming the setting.

    >>> parse_settings({"orders": [2, 3], "vertices": "1, 2", "workers": "auto", "store": None})
    {'orders': (2, 3), 'vertices': (1, 2), 'workers': None}
    """
    return {key: parse_setting(key, value) for key, value in given.items() if value is not None}


def parse_setting(key: str, value: object) -> Any:
    """The `value` of the setting `key`. Raises UsageError, naming the setting."""
    if isinstance(value, str) and value.strip().lower() in _WORDS_FOR_NONE and getattr(Settings, key) is None:
        return None
    return parse_named(key, _PARSERS[key], value)


def parse_named(name: str, parse: Callable[..., Value], value: object, *limits: object) -> Value:
    """`parse(value, *limits)`, with `name` in front of any UsageError."""
    try:
        return parse(value, *limits)
    except UsageError as error:
        raise UsageError(f"{name}: {error.args[0]}") from None


def parse_memory(value: object) -> int:
    """The bytes that a `max_memory` allows, within what the job is granted. Raises UsageError."""
    return memory_to_use(parse_setting("max_memory", Settings.max_memory if value is None else value))


def check_is_setting(key: str) -> None:
    """Raise UsageError, with a suggestion, unless `key` is a setting."""
    if key not in _PARSERS:
        raise UsageError(f"unknown setting {key}; {suggestion(key, _PARSERS)}")
