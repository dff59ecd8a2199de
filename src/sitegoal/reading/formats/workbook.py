"""XLSX, ODS and XLS workbooks.

Calamine reads the values, but gives an error cell and a formula with no saved value as blanks. A blank means
"unlimited" or "no lane", so those cells are looked up in the XML and marked.
"""

import io
import posixpath
import re
import zipfile
from collections.abc import Iterator
from xml.etree import ElementTree

from ...errors import InputError, refusal
from ...study.tables import Source
from .. import limits
from .sheet import UNCALCULATED, Cell, Sheet, as_cell

Marks = dict[tuple[int, int], str]

_FILLED_CELL = re.compile(rb'<(?:\w+:)?c r="([A-Z]{1,3})(\d+)"[^>]*[^/]?(?<!/)>')
_ROW_OR_CELL = re.compile(rb"<(?:\w+:)?(?:row\b([^>]*)>|c\b([^>]*?)(?:/>|>(.*?)</(?:\w+:)?c>))", re.DOTALL)
_REFERENCE = re.compile(rb"""\sr=["']([A-Z]{0,3})(\d+)""")
_ERROR, _TEXT_RESULT = re.compile(rb"""\st=["']e["']"""), re.compile(rb"""\st=["']str["']""")
_FORMULA = re.compile(rb"<(?:\w+:)?f[\s>/]")
_VALUE = re.compile(rb"<(?:\w+:)?v>([^<]+)<")


def read_workbook(data: bytes, file: str, is_xls: bool) -> list[Sheet]:
    try:
        return _read_xls(data, file) if is_xls else _read_zipped(data, file)
    except (InputError, KeyboardInterrupt):
        raise
    except ImportError as error:
        cause = f"a library that reads workbooks does not load here ({error})"
        raise refusal(file, f"cannot be read: {cause}. Install sitegoal again, or save the sheets as CSV.") from error
    except BaseException as error:  # a panic in Calamine's Rust is no Exception
        cause = "it is damaged, protected by a password, or not a workbook"
        raise refusal(file, f"cannot be opened: {cause}. Open it in Excel and save it again as XLSX.") from error


def _read_zipped(data: bytes, file: str) -> list[Sheet]:
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        unpacked = sum(member.file_size for member in archive.infolist())
        limits.check_bytes(file, unpacked, limits.UNPACKED_BYTES, "unpacked, the workbook")
        if archive.testzip():
            raise zipfile.BadZipFile
        kind = "ODS" if "content.xml" in archive.namelist() else "XLSX"
        marks = dict(_ods_marks(archive, file) if kind == "ODS" else _xlsx_marks(archive, file))
    book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    sheets = []
    for about in book.sheets_metadata:
        if about.typ != SheetTypeEnum.WorkSheet:
            continue
        values = book.get_sheet_by_name(about.name).to_python(skip_empty_area=False)
        rows = [[cell if type(cell) in (str, float) else as_cell(cell) for cell in row] for row in values]
        _apply(rows, marks.get(about.name, {}))  # type: ignore[arg-type]
        hidden = about.visible != SheetVisibleEnum.Visible
        sheets.append(Sheet.of_rows(Source(file, about.name, kind), rows, hidden=hidden))  # type: ignore[arg-type]
    return sheets


def _apply(rows: list[list[Cell]], marks: Marks) -> None:
    for (row, column), text in marks.items():
        rows += [[] for _ in range(row + 1 - len(rows))]
        rows[row] += [""] * (column + 1 - len(rows[row]))
        rows[row][column] = text


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**power for power, letter in enumerate(reversed(letters)))


def _local(element: ElementTree.Element) -> dict[str, str]:
    return {key.rpartition("}")[2]: value for key, value in element.attrib.items()}


def _xlsx_marks(archive: zipfile.ZipFile, file: str) -> Iterator[tuple[str, Marks]]:
    book = archive.read("xl/workbook.xml")
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    targets = {link.get("Id"): posixpath.join("/xl", link.get("Target", "")).lstrip("/") for link in links}
    # Libraries that cannot calculate store 0 for every formula and ask Excel to recalculate on loading.
    placeholders = b'fullCalcOnLoad="1"' in book
    for sheet in map(_local, ElementTree.fromstring(book).iterfind(".//{*}sheet")):
        xml = archive.read(targets[sheet["id"]])
        filled = _FILLED_CELL.findall(xml)
        width = max(map(_column_number, {letters for letters, _ in filled}), default=0)
        limits.check_shape(f"{file}, sheet {sheet['name']}", max((int(row) for _, row in filled), default=0), width)
        marks: Marks = {}
        saved: dict[tuple[int, int], bytes] = {}
        for at, attributes, body in _cells(xml) if _ERROR.search(xml) or _FORMULA.search(xml) else ():
            value = _VALUE.search(body)
            if _ERROR.search(attributes):
                marks[at] = value[1].decode() if value else "#ERROR!"
            elif _FORMULA.search(body) and value:
                saved[at] = value[1]
            elif _FORMULA.search(body) and not _TEXT_RESULT.search(attributes):
                marks[at] = UNCALCULATED
        if placeholders and set(saved.values()) == {b"0"}:
            marks |= dict.fromkeys(saved, UNCALCULATED)
        yield sheet["name"], marks


def _cells(xml: bytes) -> Iterator[tuple[tuple[int, int], bytes, bytes]]:
    """Each cell's position, attributes and body. A row or cell with no reference follows the one before it."""
    row = column = -1
    for match in _ROW_OR_CELL.finditer(xml):
        of_row, attributes, body = match.groups()
        reference = _REFERENCE.search(attributes if of_row is None else of_row)
        if of_row is not None:
            row, column = int(reference[2]) - 1 if reference else row + 1, -1
            continue
        row, column = (int(reference[2]) - 1, _column_number(reference[1]) - 1) if reference else (row, column + 1)
        yield (row, column), attributes, body or b""


def _ods_marks(archive: zipfile.ZipFile, file: str) -> Iterator[tuple[str, Marks]]:
    for table in ElementTree.fromstring(archive.read("content.xml")).iterfind(".//{*}table"):
        marks: Marks = {}
        name, row, height, width = _local(table).get("name", ""), 0, 0, 0
        for line in table.iterfind(".//{*}table-row"):
            column, rows = 0, int(_local(line).get("number-rows-repeated", 1))
            for cell in line:
                about = _local(cell)
                columns = int(about.get("number-columns-repeated", 1))
                if "value-type" in about or "formula" in about:
                    height, width = row + rows, max(width, column + columns)
                if "error" in cell.attrib.values():
                    marks[row, column] = "".join(cell.itertext()).strip() or "#ERROR!"
                elif "formula" in about and "value-type" not in about and not len(cell):
                    marks[row, column] = UNCALCULATED
                column += columns
            row += rows
        limits.check_shape(f"{file}, sheet {name}", height, width)
        yield name, marks


def _read_xls(data: bytes, file: str) -> list[Sheet]:
    import xlrd

    book = xlrd.open_workbook(file_contents=data, logfile=io.StringIO())

    def cell(kind: int, value: int) -> Cell:
        if kind == xlrd.XL_CELL_DATE:  # as text, like the dates of other workbooks, so that none passes for an amount
            moment = xlrd.xldate_as_datetime(value, book.datemode)
            return str(moment.time() if value < 1 else moment if value % 1 else moment.date())
        if kind == xlrd.XL_CELL_ERROR:
            return str(xlrd.error_text_from_code.get(value, "#ERROR!"))
        return as_cell(bool(value) if kind == xlrd.XL_CELL_BOOLEAN else value)

    return [
        Sheet.of_rows(
            Source(file, sheet.name, "XLS"),
            [list(map(cell, sheet.row_types(row), sheet.row_values(row))) for row in range(sheet.nrows)],
            hidden=sheet.visibility != 0,
        )
        for sheet in book.sheets()
    ]
