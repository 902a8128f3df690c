"""A function's own code, for a notebook that teaches it."""

import inspect
from collections.abc import Callable

from IPython.display import Markdown


def source(function: Callable[..., object]) -> Markdown:
    """Its code as it runs, for a notebook to show."""
    return Markdown(f"```python\n{inspect.getsource(function)}```")
