"""Listings of source code, for a notebook that teaches a function."""

import inspect
from collections.abc import Callable

from IPython.display import Markdown


def source(function: Callable[..., object]) -> Markdown:
    """Return a function's source code as Markdown, for a notebook to show."""
    return Markdown(f"```python\n{inspect.getsource(function)}```")
