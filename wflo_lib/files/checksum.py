"""The checksum that identifies an input file by its content."""

import hashlib
import os
import re
import time
from functools import lru_cache
from pathlib import Path
from typing import Any
from urllib.parse import unquote

from wflo_lib.files.names import split_pick
from wflo_lib.files.source import read_bytes

_SETTLED_NS = 3e9  # sooner, a second change could bear the same time as the first
_MOST_NESTED = 8


def checksum(given: str | Path) -> str:
    """Return the SHA-256 of a file, of the files that belong to it, and of the name after its #.

    The files that belong to it are what windIO includes, what KML links to, and a shapefile's
    companions.
    """
    path, pick = split_pick(given)
    digest = _with_companions(path, 0)
    digest.update(pick.encode())
    return digest.hexdigest()


def _with_companions(path: Path, depth: int) -> Any:
    stamp = _stamp(path)
    own, companions = _cached_digest(path, stamp) if stamp else _digest(path)
    digest = own.copy()
    if depth < _MOST_NESTED:
        for other in companions:
            if other != path and os.path.isfile(other):
                digest.update(_with_companions(other, depth + 1).hexdigest().encode())
    return digest


def _stamp(path: Path) -> tuple[int, int, int] | None:
    """Return the file's time of change, size and inode, which any change to it would alter.

    Return None if the file cannot be found, or has only just been written.
    """
    try:
        about = path.stat()
    except OSError:
        return None
    changed_ns = max(about.st_mtime_ns, about.st_ctime_ns)
    if time.time_ns() - changed_ns < _SETTLED_NS:
        return None
    return changed_ns, about.st_size, about.st_ino


@lru_cache(maxsize=64)
def _cached_digest(path: Path, stamp: object) -> tuple[Any, list[Path]]:
    return _digest(path)


def _digest(path: Path) -> tuple[Any, list[Path]]:
    """Return the hash of one file's bytes, and the paths of the files that belong to it."""
    data = read_bytes(path)
    names = re.findall(rb"!include\s+['\"]?([^\s'\"]+)", data)
    if b"<kml" in data[:2000]:
        names += re.findall(rb"(?i)<href>\s*([^<]+\.km[lz])\s*<", data)
    companions = [path.parent / unquote(name.decode(errors="replace")) for name in names]
    if data.startswith(b"\0\0\x27\x0a"):
        companions += [path.with_suffix(ending) for ending in (".prj", ".PRJ", ".dbf", ".DBF")]
    return hashlib.sha256(data), companions


def short_digest(content: bytes) -> str:
    """Return eight characters by which a folder's name tells one content from another."""
    return hashlib.sha256(content).hexdigest()[:8]
