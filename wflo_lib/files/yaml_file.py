"""YAML files: study files, and telling them from windIO."""

import re
from typing import Any

import yaml

from wflo_lib.errors import InputError
from wflo_lib.files.source import Source, text_of
from wflo_lib.parameters.values import FILE_PARAMETERS, NOTEBOOK_FILES

_WINDIO_KEY = re.compile(
    r"^[\"']?(wind_resource|wind_farm|energy_resource|boundaries|layouts|performance|site)[\"']?:\s*($|[!&{\[#])",
    re.M,
)
# The levels of names under a parameter. A table's mapping has two.
_NESTED = {"losses": 1, "turbine_types": 4, **dict.fromkeys([*FILE_PARAMETERS, *NOTEBOOK_FILES], 2)}
_ANY_DEPTH = 100  # for a value on the command line, which may be GeoJSON


def is_windio(source: Source) -> bool:
    return bool(_WINDIO_KEY.search(source.head))


def read_mapping(source: Source) -> dict[str, Any]:
    """Read a flat YAML file of `name: value` lines. A name given twice is an error, not an override."""
    text = text_of(source)
    try:
        tree = yaml.compose(text.expandtabs(1), yaml.SafeLoader)
    except yaml.YAMLError as error:
        raise InputError(
            f"{source.name}: is not valid YAML ({' '.join(str(error).split())}). Correct it."
        ) from None
    if tree is None:
        return {}
    if not isinstance(tree, yaml.MappingNode):
        raise InputError(f"{source.name}: a study is a list of 'name: value' lines. Write it so.")
    return _mapping(source.name, tree)


def _mapping(
    name: str, node: yaml.MappingNode, blocks: int | None = None, lists: int = 2
) -> dict[str, Any]:
    """Convert a YAML mapping to a dict.

    `blocks` more levels of mappings may be nested in it, and `lists` of lists. At the top, the
    first depends on the parameter.
    """
    values: dict[str, Any] = {}
    for key, value in node.value:
        where = f"{name}, line {key.start_mark.line + 1}"
        if not isinstance(key, yaml.ScalarNode):
            raise InputError(f"{where}: a name must be a plain word. Correct it.")
        if key.value in values:
            raise InputError(f"{where}: '{key.value}' is given twice. Remove one.")
        depth = _NESTED.get(key.value, 0) if blocks is None else blocks
        values[key.value] = _plain(name, value, where, depth, lists)
        if key.value == "columns" and isinstance(value, yaml.MappingNode):
            values["columns"] |= _column_numbers(value)
    return values


def _column_numbers(columns: yaml.MappingNode) -> dict[str, int]:
    """Return those of a mapping's columns that are numbers. In quotes, digits are a header."""
    return {
        ours.value: int(theirs.value)
        for ours, theirs in columns.value
        if theirs.tag.endswith(":int") and theirs.value.isdecimal()
    }


def read_value(text: str) -> Any:
    """Read a list or a mapping from one line of YAML, as a study file's value is read."""
    tree = yaml.compose(text, yaml.SafeLoader)
    return None if tree is None else _plain(text, tree, text, _ANY_DEPTH, _ANY_DEPTH)


def _plain(name: str, node: yaml.Node, where: str, blocks: int, lists: int) -> Any:
    """Convert a YAML node to text, a list or a dict.

    Scalars stay text, so that the study decides their type: station 0260 is not octal. A sweep's
    list of cases may hold lists, of exclusions.
    """
    if isinstance(node, yaml.ScalarNode):
        return None if node.tag.endswith(":null") else node.value
    if isinstance(node, yaml.SequenceNode) and lists:
        return [_plain(name, item, where, blocks, lists - 1) for item in node.value]
    if isinstance(node, yaml.MappingNode) and blocks:
        return _mapping(name, node, blocks - 1, lists)
    raise InputError(f"{where}: parameters are flat; give one value, not a nested block.")
