"""result.json, which holds a Result whole: it opens without the study's input files."""

import json
import os
from dataclasses import fields
from pathlib import Path

from wflo_lib.errors import InputError
from wflo_lib.files.source import open_source, text_of
from wflo_lib.result import Result
from wflo_lib.study import Study, stored

FORMAT_VERSION = 1
_NOT_PLAIN = ("study", "_tables", "_warning_records")
_PLAIN = [field.name for field in fields(Result) if field.name not in _NOT_PLAIN]
_TABLES = ("by_turbine", "by_direction", "history")


def result_json(result: Result) -> str:
    plain = {name: getattr(result, name) for name in _PLAIN}
    document = {
        "format_version": FORMAT_VERSION,
        **plain,
        "study": stored(result.study),
        **result._tables,
    }
    lines = (
        f" {json.dumps(name)}: {json.dumps(value, allow_nan=False)}"
        for name, value in document.items()
    )
    return "{\n" + ",\n".join(lines) + "\n}\n"


def load_result(path: str | Path) -> Result:
    """Load a stored result from its result.json, or from the folder that holds that file.

    Its figures and tables need none of the study's input files, but its maps need them where they
    were. Your own objects and functions are not stored, so its study holds placeholders for them.

    Parameters
    ----------
    path : str or Path
        A .json file that `export` or a sweep wrote, or a folder with a result.json.

    Returns
    -------
    Result
        The result, with its figures, tables and study.

    Raises
    ------
    InputError
        If the file is not a whole result, or has the format of a newer wflo.
    """
    file = Path(path) / "result.json" if os.path.isdir(path) else Path(path)
    text = text_of(open_source(file))
    try:
        document = json.loads(text)
        if document["format_version"] > FORMAT_VERSION:
            raise InputError(
                f"{file}: has format {document['format_version']}, from a newer wflo. Upgrade to "
                "open it."
            )
        plain = {name: document[name] for name in _PLAIN if name in document}
        if plain["origin_deg"]:
            plain["origin_deg"] = tuple(plain["origin_deg"])
        # Paths stay as stored, even those of another system. The file also has every default.
        whole = Study.model_construct(**document["study"])
        changed = {
            name: value for name, value in whole if value != Study.model_fields[name].default
        }
        study = Study.model_construct(**changed)
        return Result(**plain, study=study, _tables={name: document[name] for name in _TABLES})
    except (json.JSONDecodeError, KeyError, TypeError) as error:
        raise InputError(
            f"{file}: is not a whole wflo result ({error}). Only an export to .json holds one. "
            "If this is such a file, run the study again."
        ) from None
