"""Writing that leaves the old file or the new one, never half of either."""

import json
import os
import shutil
import uuid
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

import psutil

from wflo_lib.errors import InputError

_PARTIAL = ".partial-"
_EARLIER = ".earlier"
_JOURNAL = ".moving.json"


def _partial_name(stem: str = "") -> str:
    """Return a new name for a temporary file or folder, which says what process made it.

    `tempfile` will not do on Windows. Its folders admit only their owner, and files that move out of
    them keep those rights. And where writing is denied, it tries other names for ever (CPython, gh-66305).
    """
    return f"{stem}{_PARTIAL}{os.getpid()}-{uuid.uuid4().hex[:8]}"


def make_folder(folder: Path) -> None:
    """Create a folder if need be, and check that files can be written in it."""
    probe = folder / _partial_name(".probe")
    try:
        folder.mkdir(parents=True, exist_ok=True)
        probe.touch()
        probe.unlink()
    except OSError as error:
        raise InputError(
            f"{folder}: cannot be written to ({error.strerror}). Choose another folder."
        ) from None


def write_file(path: Path, content: str | bytes) -> None:
    """Write a file atomically, through a temporary file beside it."""
    temporary = path.with_name(_partial_name(f".{path.name}"))
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            with temporary.open("wb") as file:
                file.write(content.encode() if isinstance(content, str) else content)
                file.flush()
                os.fsync(file.fileno())
            temporary.replace(path)
        finally:
            temporary.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(
            f"{path}: cannot be written ({error.strerror}). Close it, or choose another folder."
        ) from None


def remove_file(path: Path) -> None:
    try:
        path.unlink(missing_ok=True)
    except OSError as error:
        raise _locked(path, error) from None


def check_replaceable(paths: Iterable[Path]) -> None:
    """Refuse a file that cannot be replaced, as one that is open in a spreadsheet on Windows."""
    for path in paths:
        try:
            path.open("r+b").close()
        except FileNotFoundError:
            continue
        except OSError as error:
            raise _locked(path, error) from None


def _locked(path: Path, error: OSError) -> InputError:
    return InputError(
        f"{path}: cannot be replaced ({error.strerror or error}). Close it if it is open, as in a "
        "spreadsheet, and run this again. The earlier results are unchanged."
    )


@contextmanager
def staged(folder: Path, obsolete: Iterable[str] = ()) -> Iterator[Path]:
    """Yield a scratch folder whose files all move into `folder` if the block succeeds, or else none.

    Files named in `obsolete` go too, unless they are written anew.
    """
    make_folder(folder)
    _clear_leftovers(folder)
    stage = folder / _partial_name()
    try:
        stage.mkdir()
        yield stage
        new = sorted(
            path.relative_to(stage).as_posix() for path in stage.rglob("*") if path.is_file()
        )
        names = list(dict.fromkeys([*new, *obsolete]))
        check_replaceable(folder / name for name in names)
        write_file(stage / _JOURNAL, json.dumps(new))
        for name in names:
            if (folder / name).exists():
                _move(folder / name, stage / _EARLIER / name, folder / name)
        for name in new:
            _move(stage / name, folder / name, folder / name)
        (stage / _JOURNAL).unlink()
    finally:
        _discard(stage, folder)


def _move(source: Path, target: Path, shown: Path) -> None:
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        source.replace(target)
    except OSError as error:
        raise _locked(shown, error) from None


def _discard(stage: Path, folder: Path) -> None:
    """Remove a staging folder.

    If it stopped while its files moved in, put the earlier ones back first.
    """
    if (stage / _JOURNAL).exists():
        for name in json.loads((stage / _JOURNAL).read_bytes()):
            if not (stage / name).exists() and (folder / name).exists():
                _move(folder / name, stage / name, folder / name)
        for path in [path for path in (stage / _EARLIER).rglob("*") if path.is_file()]:
            _move(path, folder / path.relative_to(stage / _EARLIER), path)
    shutil.rmtree(stage, ignore_errors=True)


def _clear_leftovers(folder: Path) -> None:
    """Remove the staging folders and half-written files of processes that have ended."""
    for stage in folder.glob(f"{_PARTIAL}*"):
        if not _is_alive(stage.name.removeprefix(_PARTIAL), stage):
            _discard(stage, folder)
    for path in [*folder.glob(f".*{_PARTIAL}*"), *folder.glob(f"runs/.*{_PARTIAL}*")]:
        if not _is_alive(path.name.rpartition(_PARTIAL)[2], path):
            path.unlink(missing_ok=True)


def _is_alive(tail: str, path: Path) -> bool:
    """Return whether the process that made a temporary path still runs.

    Its id starts `tail`, and it must be old enough to have made the path.
    """
    process_id = tail.partition("-")[0] if "-" in tail else ""
    try:
        process = psutil.Process(int(process_id))
        is_old_enough = process.create_time() < path.stat().st_mtime + 2
        return is_old_enough and process.status() != psutil.STATUS_ZOMBIE
    except (ValueError, OSError, psutil.NoSuchProcess):
        return False
    except psutil.Error:
        return True
