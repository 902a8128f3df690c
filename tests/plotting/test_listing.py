"""Listings of source code, which leave out a docstring's sections."""

import ast
import inspect

import pytest

from wflo_lib.views import source


def with_sections(speed_m_s):
    """Return the cube of a speed.

    The wind's power follows it.

    Parameters
    ----------
    speed_m_s : float
        The speed.

    Returns
    -------
    float
        Its cube.
    """
    return speed_m_s**3  # a comment


def with_a_summary_and_a_section():
    """Return one.

    Returns
    -------
    int
    """
    return 1


def with_one_line():
    """Return one."""
    return 1


def with_no_docstring():
    return """A text.

    Heading
    -------
    It is no docstring.
    """


def listed(function):
    code = source(function).data.removeprefix("```python\n").removesuffix("```")
    ast.parse(code)
    return code


def test_a_docstring_ends_before_its_first_section():
    assert listed(with_sections).splitlines() == [
        "def with_sections(speed_m_s):",
        '    """Return the cube of a speed.',
        "",
        "    The wind's power follows it.",
        '    """',
        "    return speed_m_s**3  # a comment",
    ]


def test_a_lone_summary_takes_one_line():
    lines = listed(with_a_summary_and_a_section).splitlines()
    assert lines[1:] == ['    """Return one."""', "    return 1"]


@pytest.mark.parametrize("function", [with_one_line, with_no_docstring])
def test_a_function_without_sections_is_shown_whole(function):
    assert listed(function) == inspect.getsource(function)
