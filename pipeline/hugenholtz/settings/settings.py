"""Every setting, its default and how its value is read. Flags, `config.yaml` and the Python API all come here."""

import multiprocessing
import os
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import Any

from hugenholtz.catalogue.contents import STORES
from hugenholtz.diagrams.family import HIGHEST_ORDER, Family
from hugenholtz.diagrams.names import parse_orders
from hugenholtz.errors import UsageError
from hugenholtz.support.wording import suggestion

MOST_WORKERS = 1024
MOST_PARTS = 10_000
DEEPEST_SHARD = HIGHEST_ORDER * (HIGHEST_ORDER - 1) // 2


@dataclass(frozen=True)
class Settings:
    """None stands for "work it out", or for "none"."""

    db: Path = Path("catalogue.sqlite")
    orders: tuple[int, ...] = (2, 3, 4, 5, 6, 7)
    vertices: tuple[int, ...] = (2,)
    max_excitation: int | None = None
    store: str = "labellings"
    workers: int | None = None
    shard_depth: int | None = None
    part: tuple[int, int] | None = None
    scheduler: str | None = None
    network_file_system: bool | None = None
    start_method: str | None = None
    max_memory: int = 2 * 10**9
    log_level: str = "info"
    log_file: Path | None = None

    def __post_init__(self) -> None:
        if self.log_file and self.log_file.resolve() == self.db.resolve():
            raise UsageError(f"{self.db} cannot be both the catalogue and the log file")

    @property
    def family(self) -> Family:
        return Family(self.vertices, self.max_excitation)


SETTING_NAMES = tuple(setting.name for setting in fields(Settings))


def with_part_file(settings: Settings) -> Settings:
    """Give a part a file of its own, beside the catalogue that it will be merged into."""
    if not settings.part:
        return settings
    (index, count), db = settings.part, settings.db
    return replace(settings, db=db.parent / f"{db.stem}.part-{index}-of-{count}{db.suffix}")


def parse_settings(values: Mapping[str, object]) -> dict[str, Any]:
    """Read the values that are given, from text or from Python objects.

    >>> parse_settings({"orders": [2, 3], "vertices": "1, 2", "workers": "auto", "store": None})
    {'orders': (2, 3), 'vertices': (1, 2), 'workers': None}
    """
    return {key: parse_setting(key, value) for key, value in values.items() if value is not None}


def check_is_setting(key: str) -> None:
    if key not in _PARSERS:
        raise UsageError(f"unknown setting {key}; {suggestion(key, _PARSERS)}")


def parse_setting(key: str, value: object) -> Any:
    if isinstance(value, range) and len(value[: HIGHEST_ORDER + 1]) > HIGHEST_ORDER:
        value = f"{value[0]}-{value[-1]}"  # too long to be right, and perhaps to be listed
    text = ",".join(map(str, value)) if isinstance(value, list | tuple | set | range) else str(value)
    if text.strip().lower() in ("", "~", "null", "none", "auto") and getattr(Settings, key) is None:
        return None
    try:
        return _PARSERS[key](text)
    except UsageError as error:
        raise UsageError(f"{key}: {error}") from None


def parse_path(text: str | os.PathLike[str]) -> Path:
    name = os.fspath(text)
    if not name.strip() or "\0" in name:
        raise UsageError(f"{name!r} is not a file name")
    if "\ufffd" in name:
        raise UsageError(f"{name!r} was saved in an old code page; save the file that holds it as UTF-8")
    return Path(os.path.expanduser(name))


def _whole_number(least: int, most: int) -> Callable[[str], int]:
    def parse(text: str) -> int:
        if not re.fullmatch(r"\+?[0-9]{1,18}", text.strip()) or not least <= int(text) <= most:
            raise UsageError(f"must be a whole number from {least} to {most:,}, not {text!r}")
        return int(text)

    return parse


def _one_of(*choices: str) -> Callable[[str], str]:
    def parse(text: str) -> str:
        word = text.strip().lower()
        if word not in choices:
            raise UsageError(f"{text!r} is not a choice; {suggestion(word, choices)}")
        return word

    return parse


def _yes_or_no(text: str) -> bool:
    return _one_of("auto", "true", "false", "yes", "no", "on", "off")(text) in ("true", "yes", "on")


def _vertices(text: str) -> tuple[int, ...]:
    if not re.fullmatch(r"\s*\[?\s*[1-3](\s*[-,\s]\s*[1-3])*[\s,]*\]?\s*", text):
        raise UsageError(f"must be ranks from 1 to 3, such as 2 or 1,2, not {text!r}")
    return parse_orders(text)


def _part(text: str) -> tuple[int, int]:
    match = re.fullmatch(r"\s*([0-9]{1,9})\s*[/,]\s*([0-9]{1,9})\s*", text)
    if not match or not 1 <= int(match[1]) <= int(match[2]) <= MOST_PARTS:
        raise UsageError(f"must be I/N, with I from 1 to N and N at most {MOST_PARTS:,}, not {text!r}")
    return int(match[1]), int(match[2])


def _memory(text: str) -> int:
    match = re.fullmatch(r"\s*([0-9]{1,15}(?:\.[0-9]*)?|\.[0-9]+)\s*(?:([kmgt])(i)?)?b?\s*", text.lower())
    size = int(float(match[1]) * (1024 if match[3] else 1000) ** " kmgt".index(match[2] or " ")) if match else 0
    if size < 10**6:
        raise UsageError(f"must be a size of at least 1MB, such as 500MB or 2GB, not {text!r}")
    return size


_PARSERS: dict[str, Callable[[str], Any]] = {
    "db": parse_path,
    "orders": parse_orders,
    "vertices": _vertices,
    "max_excitation": _whole_number(1, 99),
    "store": _one_of(*STORES),
    "workers": _whole_number(1, MOST_WORKERS),
    "shard_depth": _whole_number(0, DEEPEST_SHARD),
    "part": _part,
    "scheduler": str.strip,
    "network_file_system": _yes_or_no,
    "start_method": _one_of(*multiprocessing.get_all_start_methods()),
    "max_memory": _memory,
    "log_level": _one_of("debug", "info", "warning", "error"),
    "log_file": parse_path,
}
