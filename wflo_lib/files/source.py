"""A user's file as bytes or text: size limits, archives, encodings, and checksums."""

import codecs
import gzip
import hashlib
import io
import re
import time
import zipfile
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any
from urllib.parse import unquote
from xml.etree.ElementTree import Element, ParseError

import charset_normalizer
import pandas as pd
from defusedxml import DefusedXmlException, ElementTree

from wflo_lib.errors import InputError
from wflo_lib.files.kinds import package, refuse_known_kind

MAX_BYTES = 1_000_000_000  # on disk, and unpacked
MAX_MARKUP_BYTES = 200_000_000  # a workbook, XML or JSON takes several times its size in memory
MAX_MEMBERS = 200

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Persian, Arabic and full-width digits, with their signs, and spaces that only look like spaces.
_PLAIN = {
    **{chr(zero + digit): str(digit) for zero in (0x6F0, 0x660, 0xFF10) for digit in range(10)},
    **dict(zip("\u066b\u060c\u061b\u2212\uff0e\uff0d\u00a0\u202f\u2009", ".,;-.-   ", strict=True)),
    **dict.fromkeys("\u066c\u200b\u200e\u200f\u061c\ufeff\x1a", ""),
}


@dataclass(frozen=True)
class Source:
    """The bytes of a file, or of one member of an archive. `name` is for messages."""

    name: str
    data: bytes
    member: str = ""

    @property
    def is_workbook(self) -> bool:
        if self.data.startswith(b"\xd0\xcf\x11\xe0"):
            return True
        if not self.data.startswith(b"PK"):
            return False
        with _open_zip(self) as archive:
            return any(n.startswith("xl/") or n == "content.xml" for n in archive.namelist())

    @property
    def head(self) -> str:
        """The first lines, for telling formats apart."""
        return utf8(self.data[:8192]).decode(errors="ignore").lstrip()


def check_size(name: str, size: int, limit: int) -> None:
    if size > limit:
        raise InputError(
            f"{name}: at least {size / 1e6:,.0f} MB, unpacked, is over the limit of "
            f"{limit / 1e6:,.0f} MB. Export a shorter period or fewer columns, as CSV."
        )


def _read_bytes(path: Path) -> bytes:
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
            f"{path}: cannot be read ({error.strerror}). Check its permissions."
        ) from None


def checksum(path: Path, _depth: int = 0) -> str:
    """SHA-256 of a file, followed by those of the files that belong to it.

    These are what windIO includes, what KML links to, and a shapefile's companions.
    """
    try:
        about = path.stat()
        changed_ns = max(about.st_mtime_ns, about.st_ctime_ns)
        settled = time.time_ns() - changed_ns > 3e9  # else a second change could bear the same time
    except OSError:
        settled = False
    digest, others = (
        _digest(path, (changed_ns, about.st_size, about.st_ino))
        if settled
        else _digest.__wrapped__(path, None)
    )
    digest = digest.copy()
    for other in others if _depth < 8 else ():
        if other != path and other.is_file():
            digest.update(checksum(other, _depth + 1).encode())
    return digest.hexdigest()


@lru_cache(maxsize=64)
def _digest(path: Path, stamp: object) -> tuple[Any, list[Path]]:
    data = _read_bytes(path)
    names = re.findall(rb"!include\s+['\"]?([^\s'\"]+)", data)
    if b"<kml" in data[:2000]:
        names += re.findall(rb"(?i)<href>\s*([^<]+\.km[lz])\s*<", data)
    others = [path.parent / unquote(name.decode(errors="replace")) for name in names]
    if data.startswith(b"\0\0\x27\x0a"):
        others += [
            path.with_suffix(case(end))
            for end in (".prj", ".dbf")
            for case in (str.lower, str.upper)
        ]
    return hashlib.sha256(data), others


def open_sources(path: Path) -> Iterator[Source]:
    """The file, unpacked if it is gzip; or each member, if it is a zip archive."""
    source = _gunzip(Source(str(path), _read_bytes(path)))
    if not source.data.strip():
        raise InputError(f"{path}: the file is empty. Export it again.")
    if not source.data.startswith(b"PK\x03\x04") or source.is_workbook:
        yield _from_parquet(source)
        return
    with _open_zip(source) as archive:
        members = [
            m
            for m in archive.infolist()
            if m.file_size and not re.search(r"(^|/)(__MACOSX|\.)", m.filename)
        ]
        if not 0 < len(members) <= MAX_MEMBERS:
            raise InputError(
                f"{path}: holds {len(members)} files; 1 to {MAX_MEMBERS} are read. Unpack the one "
                "you need."
            )
        for member in members:
            try:
                data = archive.read(member)
            except (zipfile.BadZipFile, zlib.error, RuntimeError, EOFError) as error:
                raise InputError(
                    f"{path}: cannot unpack {member.filename} ({error}). Unpack it by hand."
                ) from None
            yield _gunzip(
                Source(f"{path} [{member.filename}]", data, member.filename),
                MAX_BYTES // len(members),
            )


def open_source(path: Path) -> Source:
    """A file that must hold one thing; of a KMZ archive, its first KML document."""
    sources = list(open_sources(path))
    documents = [source for source in sources if "<kml" in source.head][:1] or sources
    if len(documents) > 1:
        refuse_known_kind(str(path), b"")
        raise InputError(
            f"{path}: holds {', '.join(s.member for s in documents)}. Unpack the one you need."
        )
    return documents[0]


def _from_parquet(source: Source) -> Source:
    if not source.data.startswith(b"PAR1"):
        return source
    parquet = package("pyarrow.parquet", "Parquet files", "pyarrow")
    try:
        file = parquet.ParquetFile(io.BytesIO(source.data))
        check_size(source.name, 8 * file.metadata.num_rows * file.metadata.num_columns, MAX_BYTES)
        return Source(source.name, frame_source(file.read().to_pandas()).data)
    except InputError:
        raise
    except (OSError, ValueError) as error:
        raise InputError(
            f"{source.name}: this Parquet file is damaged ({error}). Export it again."
        ) from None


def _open_zip(source: Source) -> zipfile.ZipFile:
    try:
        archive = zipfile.ZipFile(io.BytesIO(source.data))
    except (zipfile.BadZipFile, NotImplementedError, ValueError):
        raise InputError(
            f"{source.name}: the zip archive or workbook is damaged. Download it again."
        ) from None
    workbook = any(name.startswith("xl/") or name == "content.xml" for name in archive.namelist())
    size = sum(member.file_size for member in archive.infolist())
    check_size(source.name, size, MAX_MARKUP_BYTES if workbook else MAX_BYTES)
    return archive


def _gunzip(source: Source, limit: int | None = None) -> Source:
    if not source.data.startswith(b"\x1f\x8b"):
        return source
    limit, unpacked = limit or MAX_BYTES, io.BytesIO()
    try:
        with gzip.open(io.BytesIO(source.data)) as stream:
            if len(source.data) * 1040 > limit:  # it could be too large: measure before keeping any
                check_size(source.name, stream.seek(limit + 1), limit)
                stream.seek(0)
            while chunk := stream.read(1 << 24):
                unpacked.write(chunk)
    except (OSError, EOFError, zlib.error):
        raise InputError(
            f"{source.name}: the gzip file is damaged or cut short. Download it again."
        ) from None
    return Source(source.name, unpacked.getvalue(), source.member)


def _decode(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return data.decode(encoding, errors="replace")
    even, odd = data[:2000:2].count(0), data[1:2000:2].count(0)
    if abs(even - odd) > 0.9 * (even + odd) > 2:  # UTF-16 with no mark
        little = odd > even
        return data.decode("utf-16-le" if little else "utf-16-be", errors="replace")
    try:
        return codecs.getincrementaldecoder("utf-8")().decode(data)
    except UnicodeDecodeError:
        text = data.decode(errors="replace")
    damaged = text.count("\ufffd")
    if len(data) - len(text) > 4 * damaged:  # UTF-8 with a stray byte
        return text.replace("\ufffd", "")
    # Numbers are the same in every code page. Only whole words in another script are worth a guess.
    if re.search(rb"[\x80-\xff]{3}", data[:20_000]):
        pages = ["cp1252", "cp1251", "cp1256", "gb18030", "cp932"]
        guess = charset_normalizer.from_bytes(
            data[:20_000].rpartition(b"\n")[0], cp_isolation=pages
        ).best()
        if guess:
            return data.decode(guess.encoding, errors="replace")
    return data.decode("cp1252", errors="replace")


def utf8(data: bytes) -> bytes:
    """Text in any usual encoding as UTF-8, with plain digits and line ends of one kind."""
    data = data.removeprefix(codecs.BOM_UTF8)
    if not data.isascii() or 0 in data[:2000] or b"\x1a" in data[-4:]:
        text = _decode(data)
        for odd, plain in _PLAIN.items():
            if odd in text:
                text = text.replace(odd, plain)
        data = text.encode()
    return data.replace(b"\r\n", b"\n").replace(b"\r", b"\n") if b"\r" in data else data


def text_of(source: Source) -> str:
    check_size(source.name, len(source.data), MAX_MARKUP_BYTES)
    return utf8(source.data).decode()


def parse_xml(source: Source) -> Element:
    """The document, with namespaces taken off the tags. Entities are refused, never expanded."""
    try:
        root = ElementTree.fromstring(
            re.sub(r"^\s*<\?xml.*?\?>", "", text_of(source), flags=re.S).strip()
        )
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
    """A DataFrame as the CSV file that it would be saved as, so that one reader serves both."""
    dated = isinstance(frame.index, pd.DatetimeIndex | pd.PeriodIndex)
    if dated and frame.index.name is None:
        frame = frame.rename_axis("time")
    named = any(name is not None and name not in frame.columns for name in frame.index.names)
    return Source("DataFrame", frame.to_csv(index=named, lineterminator="\n").encode())
