"""A user's file as bytes or text: size limits, and archives."""

import gzip
import io
import re
import zipfile
import zlib
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element, ParseError

import pandas as pd
from defusedxml import DefusedXmlException, ElementTree

from wflo_lib.errors import InputError
from wflo_lib.files.extras import package
from wflo_lib.files.kinds import refuse_known_kind
from wflo_lib.files.names import leads_into, listed, split_pick
from wflo_lib.files.statement import DATAFRAME_KEYS, Statement, statement_of
from wflo_lib.files.text import utf8
from wflo_lib.parameters.mappings import file_of

MAX_BYTES = 1_000_000_000  # on disk, and unpacked
MAX_MARKUP_BYTES = 200_000_000  # a workbook, XML or JSON takes several times its size in memory
MAX_MEMBERS = 200
_MOST_GZIP_RATIO = 1040
_HIDDEN = re.compile(r"(^|/)(__MACOSX|\.)")


@dataclass(frozen=True)
class Source:
    """The bytes of a file, or of one member of an archive. `name` is for messages."""

    name: str
    data: bytes
    member: str = ""
    statement: Statement = field(default_factory=Statement)
    n_index_columns: int = 0  # of a DataFrame, which come before its column 1

    @property
    def names(self) -> tuple[str, ...]:
        """The names by which FILE#name may pick this source."""
        return (self.member,) if self.member else ()

    @cached_property
    def is_workbook(self) -> bool:
        if self.data.startswith(b"\xd0\xcf\x11\xe0"):
            return True
        if not self.data.startswith(b"PK"):
            return False
        with _open_zip(self) as archive:
            return _holds_workbook(archive)

    @cached_property
    def head(self) -> str:
        """The first lines of the text, for telling formats apart. A workbook has none."""
        if self.is_workbook:
            return ""
        return utf8(self.data[:8192]).decode(errors="ignore").lstrip()


@dataclass(frozen=True)
class File:
    """An opened input file: its path, its content or members, and the name after its #, if any."""

    path: Path
    sources: list[Source]
    pick: str = ""


def open_file(given: Any, pick: str | None = None) -> File:
    """Open a path, a DataFrame, or the file of a mapping that is checked."""
    content = file_of(given)
    statement = statement_of(given)
    if isinstance(content, pd.DataFrame):
        file = File(Path("DataFrame"), [frame_source(content)], pick or "")
        refuse_statement("DataFrame", statement, "a table in Python", *DATAFRAME_KEYS)
        if statement.places_table:
            statement = replace(statement, header_row=1)
    else:
        path, after_hash = split_pick(content)
        pick = after_hash or pick or ""
        file = File(path, open_sources(path, pick), pick)
    return replace(file, sources=[replace(each, statement=statement) for each in file.sources])


def refuse_statement(name: str, statement: Statement, what: str, *usable: str) -> None:
    """Refuse the keys of a mapping that mean nothing for a file that is no table, but `what`."""
    if idle := [key for key in statement.given if key not in usable]:
        raise InputError(f"{name}: is {what}, for which {idle[0]} has no meaning. Leave it out.")


def open_source(path: Path) -> Source:
    """Open a file that must hold one thing. Of a KMZ archive, return the first KML document."""
    sources = open_sources(path)
    documents = [source for source in sources if "<kml" in source.head][:1] or sources
    if len(documents) > 1:
        refuse_known_kind(str(path), b"")
        members = listed(source.member for source in documents)
        raise InputError(f"{path}: holds {members}. Unpack the one you need.")
    return documents[0]


def open_sources(path: Path, pick: str = "") -> list[Source]:
    """Return a file's content, unpacked if it is gzip.

    Of a zip archive, return the members that `pick` names, or else all of them.
    """
    source = _gunzip(Source(str(path), read_bytes(path)), MAX_BYTES)
    if not source.data.strip():
        raise InputError(f"{path}: the file is empty. Export it again.")
    if not source.data.startswith(b"PK\x03\x04") or source.is_workbook:
        return [_from_parquet(source)]
    with _open_zip(source) as archive:
        members = [
            member.filename
            for member in archive.infolist()
            if member.file_size and not _HIDDEN.search(member.filename)
        ]
        members = [member for member in members if leads_into(pick, member)] or members
        if not members:
            raise InputError(f"{path}: the archive is empty. Download it again.")
        if len(members) > MAX_MEMBERS:
            raise InputError(
                f"{path}: holds {len(members)} files, and at most {MAX_MEMBERS} are read. Pick "
                f"one, as in {path.name}#{members[0]}"
            )
        limit = MAX_BYTES // len(members)
        return [_gunzip(_unpack(path, archive, member), limit) for member in members]


def read_bytes(path: Path) -> bytes:
    try:
        if not path.is_file():
            problem = "is not a regular file" if path.exists() else "no such file"
            raise InputError(
                f"{path}: {problem}. Check the path; in a study file it is relative to that file."
            )
        check_size(str(path), path.stat().st_size, MAX_BYTES)
        return path.read_bytes()
    except OSError as error:
        raise InputError(
            f"{path}: cannot be read ({error.strerror}). Check its path and its permissions."
        ) from None


def check_size(name: str, size: int, limit: int) -> None:
    if size > limit:
        raise InputError(
            f"{name}: at least {size / 1e6:,.0f} MB, unpacked, is over the limit of "
            f"{limit / 1e6:,.0f} MB. Export a shorter period or fewer columns, as CSV."
        )


def _unpack(path: Path, archive: zipfile.ZipFile, member: str) -> Source:
    try:
        return Source(f"{path}#{member}", archive.read(member), member)
    except (zipfile.BadZipFile, zlib.error, RuntimeError, EOFError) as error:
        raise InputError(f"{path}: cannot unpack {member} ({error}). Unpack it by hand.") from None


def _from_parquet(source: Source) -> Source:
    """Convert a Parquet file to CSV. Return any other source as it is."""
    if not source.data.startswith(b"PAR1"):
        return source
    parquet = package("pyarrow.parquet", "Parquet files")
    try:
        file = parquet.ParquetFile(io.BytesIO(source.data))
        check_size(source.name, 8 * file.metadata.num_rows * file.metadata.num_columns, MAX_BYTES)
        return replace(source, data=frame_source(file.read().to_pandas()).data)
    except InputError:
        raise
    except (OSError, ValueError) as error:
        raise InputError(
            f"{source.name}: this Parquet file is damaged ({error}). Export it again."
        ) from None


def _holds_workbook(archive: zipfile.ZipFile) -> bool:
    return any(name.startswith("xl/") or name == "content.xml" for name in archive.namelist())


def _open_zip(source: Source) -> zipfile.ZipFile:
    try:
        archive = zipfile.ZipFile(io.BytesIO(source.data))
    except (zipfile.BadZipFile, NotImplementedError, ValueError):
        raise InputError(
            f"{source.name}: the zip archive or workbook is damaged. Download it again."
        ) from None
    size = sum(member.file_size for member in archive.infolist())
    check_size(source.name, size, MAX_MARKUP_BYTES if _holds_workbook(archive) else MAX_BYTES)
    return archive


def _gunzip(source: Source, limit: int) -> Source:
    if not source.data.startswith(b"\x1f\x8b"):
        return source
    unpacked = io.BytesIO()
    try:
        with gzip.open(io.BytesIO(source.data)) as stream:
            if len(source.data) * _MOST_GZIP_RATIO > limit:  # measure it before keeping any
                check_size(source.name, stream.seek(limit + 1), limit)
                stream.seek(0)
            while chunk := stream.read(1 << 24):
                unpacked.write(chunk)
    except (OSError, EOFError, zlib.error):
        raise InputError(
            f"{source.name}: the gzip file is damaged or cut short. Download it again."
        ) from None
    return replace(source, data=unpacked.getvalue())


def text_of(source: Source) -> str:
    check_size(source.name, len(source.data), MAX_MARKUP_BYTES)
    return utf8(source.data).decode()


def parse_xml(source: Source) -> Element:
    """Parse an XML document, and return its root with the namespaces taken off the tags.

    Entities are refused, never expanded.
    """
    undeclared = re.sub(r"^\s*<\?xml.*?\?>", "", text_of(source), flags=re.S)
    try:
        root = ElementTree.fromstring(undeclared.strip())
    except DefusedXmlException:
        raise InputError(
            f"{source.name}: declares XML entities, which are not read. Remove its DOCTYPE."
        ) from None
    except ParseError as error:
        raise InputError(f"{source.name}: is not valid XML ({error}). Export it again.") from None
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
    return root


def frame_source(frame: pd.DataFrame) -> Source:
    """Return a DataFrame as the CSV file that it would be saved as, so that one reader serves both."""
    if isinstance(frame.columns, pd.MultiIndex):
        levels = frame.columns.names
        frame = frame.set_axis([_one_name(parts, levels) for parts in frame.columns], axis=1)
    dated = isinstance(frame.index, pd.DatetimeIndex | pd.PeriodIndex)
    if dated and frame.index.name is None:
        frame = frame.rename_axis("time")
    named = any(name is not None and name not in frame.columns for name in frame.index.names)
    text = frame.to_csv(index=named, lineterminator="\n")
    return Source("DataFrame", text.encode(), n_index_columns=frame.index.nlevels if named else 0)


def _one_name(parts: Sequence[Any], levels: Sequence[Any]) -> str:
    """Return the levels of a column's name as one: ('wind_speed', 80) gives 'wind_speed 80'."""
    texts, numbers = [], []
    for part, level in zip(parts, levels, strict=True):
        if re.fullmatch(r"\d+(\.\d+)?", str(part)):
            unit = " m" if "height" in str(level).lower() else ""
            numbers.append(f"{float(part):g}{unit}")
        else:
            texts.append(str(part))
    return " ".join(texts + numbers).strip()
