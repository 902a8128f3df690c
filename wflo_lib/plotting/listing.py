"""Listings of source code, for a notebook that teaches a function."""

import inspect
import re
from collections.abc import Callable

from IPython.display import Markdown

# A blank line, a heading of the numpydoc form, and the dashes under it.
_HEADING = re.compile(r"\n\s*\n *[A-Z][A-Za-z ]*\n *-{3,}\n")
_QUOTES = '"""'


def source(function: Callable[..., object]) -> Markdown:
    """Return a function's source code as Markdown, for a notebook to show.

    The docstring is shown only down to its first section, such as Parameters, so that it does not
    bury the code.

    Parameters
    ----------
    function : callable
        A function that is written in Python.

    Returns
    -------
    IPython.display.Markdown
        The listing. It shows as the last line of a notebook's cell.
    """
    code = inspect.getsource(function)
    if function.__doc__:
        code = _without_sections(code)
    return Markdown(f"```python\n{code}```")


def _without_sections(code: str) -> str:
    """Return a function's code with its docstring cut off at the first section's heading."""
    before, _, rest = code.partition(_QUOTES)
    docstring, _, after = rest.partition(_QUOTES)
    heading = _HEADING.search(docstring)
    if heading is None:
        return code
    opening = docstring[: heading.start()]
    if "\n" in opening:  # the closing quotes keep their own line
        last_break = docstring.removeprefix(docstring.rstrip())
        opening += last_break
    return f"{before}{_QUOTES}{opening}{_QUOTES}{after}"
