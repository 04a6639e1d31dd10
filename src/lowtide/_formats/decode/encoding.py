"""Detecting the encoding of a text file."""

import codecs
import re
import unicodedata
from itertools import groupby

from lowtide._formats.decode.dialect import Dialect
from lowtide._model.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = (
    *("cp1252", "cp1250", "cp1251", "gbk", "cp932", "cp949", "cp950", "cp1254", "cp1257"),
    *("cp1253", "cp1255", "cp1256", "cp874", "iso8859-2", "koi8-r", "cp850", "mac-roman"),
)
_DECLARED = re.compile(rb"\s*<\?xml[^>]*encoding=[\"']([\w-]+)")
_WORD = re.compile(rb"[\x41-\x7b\x7d-\xff]+")
# Where the two pages differ, one has a vowel and the other a consonant: Genève, but Čačak.
_WESTERN = re.compile(r"(?i)(?<![aeouy])[èøæ](?![aeiouy\x80-\xff])|ñ(?=[aeiou])|ã(?=[oe])|[åà]")
_SAMPLE = 2**16


def encoding_of(data: bytes, dialect: Dialect, *, whole: bool) -> tuple[str, str | None]:
    """The encoding, and a note if it had to be inferred. Unless `whole`, more data follows."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding, None
    start = data[:200]
    if start and start[1::2].count(0) > len(start) // 3 > start[::2].count(0):
        return "utf-16-le", None
    if start and start[::2].count(0) > len(start) // 3 > start[1::2].count(0):
        return "utf-16-be", None
    if b"\0" in data[:_SAMPLE]:
        line = data.count(b"\n", 0, data.index(b"\0")) + 1
        raise InputError("this is not text: it holds a NUL byte", "Save it as UTF-8.", line=line)
    if data.isascii():
        return "utf-8" if whole else dialect.encoding or "utf-8", None
    data = data if whole else data[: data.rfind(b"\n") + 1]
    if _decoded(data, "utf-8") is not None:
        return "utf-8", None
    if dialect.encoding:
        return dialect.encoding, None
    if (declared := _DECLARED.match(data)) and _decoded(data, declared[1].decode()):
        return declared[1].decode(), None
    page = _by_names(data, dialect.names) if dialect.names else _by_letters(data)
    if page is None:
        raise _ambiguous(data)
    return page, f"Text that is not UTF-8 is read as {page} (--encoding)."


def _decoded(data: bytes, encoding: str) -> str | None:
    try:
        return data.decode(encoding)
    except (LookupError, ValueError):
        return None


def _by_names(data: bytes, names: tuple[str, ...]) -> str | None:
    """The code page that spells most of the expected names. A wrong one gives unknown names.

    Ties concern only other text, such as the names of matrices. They go to the first page if that
    gives Latin words, and otherwise to charset-normalizer.
    """
    foreign = [name for name in names if not name.isascii()]

    def spelt(page: str) -> int:
        return sum(name.encode(page, "xmlcharrefreplace") in data for name in foreign)

    for _, tied in groupby(sorted(_CODE_PAGES, key=spelt, reverse=True), spelt):
        valid = (page for page in tied if _decoded(data, page) is not None)
        if (first := next(valid, None)) is None:
            continue
        sample = b"\n".join(line for line in data[:_SAMPLE].splitlines() if not line.isascii())
        if _has_latin_words(sample.decode(first, "ignore")):
            return first
        from charset_normalizer import from_bytes

        pages = {codecs.lookup(page).name: page for page in (first, *valid)}
        likeliest = from_bytes(sample, cp_isolation=list(pages)).best()
        return pages.get(codecs.lookup(likeliest.encoding).name, first) if likeliest else first
    return None


def _by_letters(data: bytes) -> str | None:
    """Windows-1252, if it makes Latin words that the Central European page cannot better."""
    western, central = _decoded(data, "cp1252"), _decoded(data, "cp1250")
    if western is None or central is None:
        return None
    plain = {found.start() for found in _WESTERN.finditer(western)}
    for found in re.finditer(r"[^\x00-\x7f]", western):
        if found[0] != central[found.start()] and found.start() not in plain:
            return None
    return "cp1252" if _has_latin_words(western) else None


def _has_latin_words(text: str) -> bool:
    words = set(re.findall(r"[\w\x80-\U0010ffff]+", text))
    return all(_is_latin(word) for word in words if not word.isascii())


def _is_latin(word: str) -> bool:
    foreign = [letter for letter in word if not letter.isascii()]
    marks = all(unicodedata.category(sign) in ("Pd", "Pi", "Pf", "Sc", "Zs") for sign in foreign)
    letters = all(map(str.isalpha, foreign)) and 2 * len(foreign) <= len(word)
    return marks or letters


def _ambiguous(data: bytes) -> InputError:
    """The error that shows the first word that is not UTF-8, as each likely code page has it."""
    try:
        data.decode()
        position = 0
    except UnicodeDecodeError as error:
        position = error.start
    line = data.count(b"\n", 0, position) + 1
    near = max(0, position - 20)
    words = _WORD.finditer(data[near : position + 20])
    word = next(found[0] for found in words if found.end() > position - near)
    sample = data[data.rfind(b"\n", 0, position) + 1 :][:_SAMPLE]
    sample = sample[: sample.rfind(b"\n") + 1] or sample
    readings: dict[str, str] = {}
    for page in _CODE_PAGES:
        if _decoded(sample, page) and (text := _decoded(word, page)) and text.isalpha():
            readings.setdefault(text, page)
    patched = data[: position + _SAMPLE].decode(errors="replace")
    sound = len(patched) - len(patched.encode("ascii", "ignore")) - patched.count("\ufffd")
    if patched.count("\ufffd") <= min(sound, 3):
        cause = f"the file is UTF-8, but {word.decode(errors='replace')!r} is in another encoding"
        return InputError(cause, "Type that word again, or name one with --encoding.", line=line)
    choices = [f"{page} gives {text!r}" for text, page in readings.items()][:8]
    pages = ", ".join(choices) or "cp1252, for one"
    remedy = f"Save it as UTF-8, or name the code page with --encoding: {pages}."
    return InputError("the text is not UTF-8, and its code page is ambiguous", remedy, line=line)
