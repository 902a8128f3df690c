"""Conversion of bytes in any usual encoding to plain UTF-8."""

import codecs
import re

import charset_normalizer

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = ["cp1252", "cp1251", "cp1256", "gb18030", "cp932"]
_SAMPLE_BYTES = 20_000
# Persian, Arabic and full-width digits, with their signs, and spaces that only look like spaces.
_PLAIN = {
    **{chr(zero + digit): str(digit) for zero in (0x6F0, 0x660, 0xFF10) for digit in range(10)},
    **dict(zip("\u066b\u060c\u061b\u2212\uff0e\uff0d\u00a0\u202f\u2009", ".,;-.-   ", strict=True)),
    **dict.fromkeys("\u066c\u200b\u200e\u200f\u061c\ufeff\x1a", ""),
}


def utf8(data: bytes) -> bytes:
    """Return text as UTF-8, with plain digits and line ends of one kind."""
    data = data.removeprefix(codecs.BOM_UTF8)
    if not data.isascii() or 0 in data[:2000] or b"\x1a" in data[-4:]:
        text = _decode(data)
        for odd, plain in _PLAIN.items():
            if odd in text:
                text = text.replace(odd, plain)
        data = text.encode()
    if b"\r" in data:
        data = data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return data


def _decode(data: bytes) -> str:
    if encoding := _wide_encoding(data):
        return data.decode(encoding, errors="replace")
    try:
        return codecs.getincrementaldecoder("utf-8")().decode(data)
    except UnicodeDecodeError:
        text = data.decode(errors="replace")
    damaged = text.count("\ufffd")
    if len(data) - len(text) > 4 * damaged:  # UTF-8 with a stray byte
        return text.replace("\ufffd", "")
    return data.decode(_code_page(data[:_SAMPLE_BYTES]), errors="replace")


def _wide_encoding(data: bytes) -> str | None:
    """Return the UTF-16 or UTF-32 encoding of the bytes, or None if they have neither.

    It shows in a byte order mark, or in a zero in every other byte.
    """
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    even_zeros = data[:2000:2].count(0)
    odd_zeros = data[1:2000:2].count(0)
    if abs(even_zeros - odd_zeros) > 0.9 * (even_zeros + odd_zeros) > 2:
        return "utf-16-le" if odd_zeros > even_zeros else "utf-16-be"
    return None


def _code_page(sample: bytes) -> str:
    """Guess the code page of text that is not Unicode.

    Numbers are the same in every code page. Only whole words in another script are worth a guess.
    """
    if re.search(rb"[\x80-\xff]{3}", sample):
        whole_lines = sample.rpartition(b"\n")[0]
        guess = charset_normalizer.from_bytes(whole_lines, cp_isolation=_CODE_PAGES).best()
        if guess:
            return guess.encoding
    return "cp1252"
