"""Names of files that Windows takes too, for files that are named after a user's text."""

import re

_NOT_IN_A_FILES_NAME = re.compile(r'[<>:"/\\|?*\x00-\x1f]|^[.~]|[. ]$')
_WINDOWS_DEVICE = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\..*)?", re.IGNORECASE)


def portable_name(text: str) -> str:
    """Return a user's text as the name of a file, which every system takes."""
    name = _NOT_IN_A_FILES_NAME.sub("_", text)
    return f"_{name}" if _WINDOWS_DEVICE.fullmatch(name) else name
