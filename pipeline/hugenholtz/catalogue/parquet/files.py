"""Where a catalogue's Parquet files lie, and whether they are the ones that its ledger knows."""

import os
import zlib
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from hugenholtz.catalogue.contents import Damage, Order
from hugenholtz.catalogue.sqlite.connection import Connection, sidecar
from hugenholtz.errors import HugenholtzError

KINDS = ("diagrams", "topologies")

_TRAILER_BYTES = 8  # the footer's length, and the format's mark
_BLOCK_BYTES = 2**22


class File(NamedTuple):
    """A row of the table `files`. A file of either kind is named for the diagrams that it covers."""

    n: int
    first: int
    kind: str
    last: int
    bytes: int
    footer_crc: int
    crc: int

    @property
    def name(self) -> Path:
        """Its path in the folder. The names sort as the numbers do."""
        return Path(self.kind, f"n={self.n}", f"{self.first:017}-{self.last:017}.parquet")


def folder_of(path: Path) -> Path:
    """The folder of the catalogue at `path`."""
    return sidecar(path, "-parquet")


def read_files(connection: Connection, n: int) -> list[File]:
    """The ledger's files of order `n`, in sequence."""
    sql = f"SELECT {', '.join(File._fields)} FROM files WHERE n = ? ORDER BY first, kind"
    return [File(*row) for row in connection.execute(sql, (n,))]


def footer_crc(path: Path) -> int:
    """A checksum of a file's footer, which has the place, size and range of all its pieces."""
    with path.open("rb") as stream:
        size = stream.seek(-_TRAILER_BYTES, os.SEEK_END)
        length = min(int.from_bytes(stream.read(4), "little"), size, 8 * _BLOCK_BYTES)
        stream.seek(size - length)
        return zlib.crc32(stream.read())


def whole_crc(path: Path) -> int:
    """A checksum of every byte of a file."""
    crc = 0
    with path.open("rb") as stream:
        while block := stream.read(_BLOCK_BYTES):
            crc = zlib.crc32(block, crc)
    return crc


def flaw_of(folder: Path, file: File, every_byte: bool) -> str | None:
    """What is wrong with a `file` in the `folder`, if anything. Only `every_byte` sees a change in its middle."""
    path = folder / file.name
    try:
        if (size := path.stat().st_size) < file.bytes:
            return f"{path} is cut short, or is another file"
        if size > file.bytes or footer_crc(path) != file.footer_crc or (every_byte and whole_crc(path) != file.crc):
            return f"{path} is not the file that was written"
    except FileNotFoundError:
        return f"{path} is missing"
    except OSError as error:
        return f"{path} cannot be read: {error.strerror}"
    return None


def strays(folder: Path, n: int, files: Sequence[File]) -> list[Path]:
    """What a reader of the `folder` would take for rows of order `n`, though it is none of the ledger's `files`."""
    present = {path for kind in KINDS for path in (folder / kind / f"n={n}").glob("*.parquet")}
    return sorted(present - {folder / file.name for file in files})


def flaws(folder: Path, n: int, files: Sequence[File], is_finished: bool, every_byte: bool) -> Iterator[str]:
    """All that is wrong with the `files` of order `n`. Until it `is_finished`, a run may be adding others."""
    yield from filter(None, (flaw_of(folder, file, every_byte) for file in files))
    if is_finished:
        yield from (f"{path} is not in the catalogue's ledger" for path in strays(folder, n, files))


def check_files(folder: Path, n: int, files: Sequence[File], is_finished: bool) -> None:
    """Raise HugenholtzError if a quick look finds any of those flaws."""
    for flaw in flaws(folder, n, files, is_finished, every_byte=False):
        if not folder.is_dir():
            flaw = f"the folder {folder} is missing, which has to move with its catalogue"
        raise HugenholtzError(f"{flaw}; `hugenholtz run {n} --store parquet` makes the files again")


def sound_files(connection: Connection, path: Path, order: Order) -> list[File]:
    """The files of an `order` of the catalogue at `path`. Raises HugenholtzError unless they have all its rows."""
    files = read_files(connection, order.n)
    check_files(folder_of(path), order.n, files, order.finished)
    if order.finished and sum(file.last - file.first + 1 for file in files) != len(KINDS) * order.labellings:
        raise Damage(f"its ledger lacks some files of order {order.n}")
    return files
