"""Reading text in any encoding."""

import codecs
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32-le",
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF8: "utf-8",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
}
_CODE_PAGES = (
    *("cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1257"),
    *("cp932", "gbk", "cp950", "cp949", "mac-roman", "cp850", "cp437", "latin-1"),
)


def readings(data: bytes, path: Path) -> Iterator[tuple[str, str]]:
    """Each (text, encoding) that `data` may be, likeliest first. A byte-order mark stays in the text.

    Unicode gives one reading. A code page cannot be told from the bytes, so each that gives them back
    unchanged is offered.
    """
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise ValueError(f"{path} is a workbook or an archive, not text; save it as CSV or plain text")
    encoding = next((name for mark, name in _MARKS.items() if data.startswith(mark)), None)
    if encoding is None and 8 * (head := data[:4096]).count(0) > len(head):
        encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding:
            line = data[: error.start].decode(encoding, "replace").count("\n") + 1
            raise ValueError(f"{path}, line {line}: not valid {encoding} text; save it as UTF-8") from None
    else:
        yield text, encoding or "utf-8"
        return
    for page in _CODE_PAGES:
        with suppress(UnicodeError):
            if (text := data.decode(page)).encode(page) == data:
                yield text, page
    yield data.decode("utf-8", "surrogateescape"), "utf-8"  # with a stray byte pasted in
