"""A workbook's sheets as text, so that they are read by the same rules as a CSV file."""

import csv
import io
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path
from typing import Any

from tsdea.common.cells import spell

MAX_UNPACKED = 500_000_000  # bytes; a million numbers take about 50 MB
MAX_CELLS = 20_000_000  # in all sheets, with the empty ones between them
ZIP, OLE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"  # how .xlsx and .ods begin; and .xls, or any with a password


def is_workbook(data: bytes) -> bool:
    return data.startswith((ZIP, OLE))


def sheets_of(data: bytes, path: Path) -> dict[str, bytes]:
    """Each sheet by its name, as tab-separated UTF-8 whose lines are its rows."""
    if data.startswith(OLE):
        raise ValueError(f"{path} is an .xls workbook, or has a password; save it as a plain .xlsx or as CSV")
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED:
                raise ValueError(f"it unpacks to more than {MAX_UNPACKED // 10**6} MB")
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # of styles and extensions that it does not know
            return dict(_sheets(data))
    except Exception as error:  # a damaged file can fail anywhere in the library, in any way
        cause = str(error) or type(error).__name__
        raise ValueError(
            f"{path} cannot be read as an .xlsx workbook ({cause}); save it as one, or as CSV"
        ) from None


def _sheets(data: bytes) -> Iterator[tuple[str, bytes]]:
    """Read twice, since a formula that was never calculated has the same value as an empty cell."""
    from openpyxl import load_workbook

    left = MAX_CELLS
    with (
        closing(load_workbook(io.BytesIO(data), read_only=True, data_only=True)) as values,
        closing(load_workbook(io.BytesIO(data), read_only=True)) as formulas,
    ):
        for sheet, twin in zip(values.worksheets, formulas.worksheets, strict=True):
            for each in (sheet, twin):
                each.reset_dimensions()  # some programs state a wrong size
            rows = []
            for cells, sources in zip(sheet.iter_rows(), twin.iter_rows(), strict=True):
                if (left := left - len(cells) - 1) < 0:
                    raise ValueError(f"it has more than {MAX_CELLS:,} cells")
                rows.append([_text(*pair) for pair in zip(cells, sources, strict=True)])
            yield sheet.title, _joined(rows)


def _text(cell: Any, source: Any) -> str:
    """A number has all its digits, whatever its format shows. A date or an error stays what it is."""
    if (value := cell.value) is None:
        return (
            "a formula that was never calculated"
            if source.data_type == "f" and cell.data_type != "str"
            else ""
        )
    return spell(value, guarded=True) if isinstance(value, float) else " ".join(str(value).split())


def _joined(rows: list[list[str]]) -> bytes:
    """Trailing empty cells are dropped, as formatting leaves them far to the right."""
    for row in rows:
        while row and not row[-1]:
            row.pop()
    text = io.StringIO()
    csv.writer(text, delimiter="\t", lineterminator="\n").writerows(rows)
    return text.getvalue().encode("utf-8-sig", "replace")
