"""FILE#name: a file, and the sheet, layer, member or turbine in it that is meant."""

import os
from collections import Counter
from collections.abc import Iterable, Sequence
from pathlib import Path, PurePosixPath

_MOST_LISTED = 12


def split_pick(given: str | Path) -> tuple[Path, str]:
    """Return the file's path, and the name after its #.

    A file that has # in its own name takes precedence.
    """
    text = str(given)
    end = len(text)
    while end > 0:
        if os.path.isfile(text[:end]):
            return Path(text[:end]), text[end + 1 :].strip()
        end = text.rfind("#", 0, end)
    return Path(text), ""


def short_name(given: str | Path) -> str:
    """Return FILE#name without the file's folders."""
    path, pick = split_pick(given)
    return f"{path.name}#{pick}" if pick else path.name


def is_exactly(pick: str, names: Sequence[str]) -> bool:
    """Return whether `pick` is one of a part's names, or several of them in order.

    An example of several is book.xlsx#Sheet.
    """
    for place, name in enumerate(names):
        if pick == name:
            return True
        if pick.startswith(f"{name}#") and is_exactly(pick[len(name) + 1 :], names[place + 1 :]):
            return True
    return False


def is_loosely(pick: str, names: Sequence[str]) -> bool:
    """Return whether `pick` names a part, ignoring letter case and a member's folder and ending."""
    spellings = [spelling for name in names for spelling in _spellings(name)]
    return is_exactly(_folded(pick), spellings)


def leads_into(pick: str, member: str) -> bool:
    """Return whether `pick` names an archive's member, or something inside it."""
    return any(f"{_folded(pick)}#".startswith(f"{each}#") for each in _spellings(member))


def _folded(name: str) -> str:
    return name.strip().casefold().replace("\\", "/")


def _spellings(name: str) -> list[str]:
    path = PurePosixPath(_folded(name))
    if path.suffix[1:].isalpha():
        return [_folded(name), path.name, path.stem]
    return [_folded(name), path.name]


def numbered(names: Iterable[str]) -> list[str]:
    """Return the names with a number after each repeat, so that each can be picked."""
    seen = Counter[str]()
    distinct = []
    for name in names:
        seen[name] += 1
        distinct.append(f"{name} ({seen[name]})" if name and seen[name] > 1 else name)
    return distinct


def listed(names: Iterable[str], most: int = _MOST_LISTED) -> str:
    """Return the first few distinct names, quoted and joined for a message."""
    quoted = [f"'{name[:60]}'" for name in dict.fromkeys(names) if name]
    if len(quoted) > most:
        return f"{', '.join(quoted[:most])} and {len(quoted) - most} more"
    return ", ".join(quoted)
