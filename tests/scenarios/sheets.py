"""Users' files, made for the tests of the reader."""

import io
import struct
import zipfile

import openpyxl

MARKED = [
    ["Terminal", "Vessel", "ETA", "Berth", "TEU", "ETD", "Spare"],
    ["North", "A", 6, 1, 900, 14, "#N/A"],
    [None, "B", 7, 2, 400, None, 5],
    ["South", "C", 9, 1, 450, None, 5],
]


def workbook(**sheets):
    """An Excel file with these rows on these sheets."""
    book, content = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(content)
    return content.getvalue()


def dated(arrivals, header="arrival"):
    """A table with these arrivals."""
    return f"vessel;berth;teu;{header}\n" + "".join(
        f"V{number};1;50;{text}\n" for number, text in enumerate(arrivals)
    )


def marked_workbook():
    """Three calls with a merged terminal and due time, row 3 hidden, and an error in `Spare`.

    The files in `workbooks/` are this, saved by LibreOffice.
    """
    book, content = openpyxl.Workbook(), io.BytesIO()
    for row in MARKED:
        book.active.append(["=NA()" if cell == "#N/A" else cell for cell in row])
    book.active.merge_cells("A2:A3")
    book.active.merge_cells("F2:F4")
    book.active.row_dimensions[3].hidden = True
    book.save(content)
    return content.getvalue()


def _record(kind, body=b""):
    head = [kind & 0x7F | 0x80, kind >> 7] if kind > 0x7F else [kind]
    assert len(body) < 0x80
    return bytes([*head, len(body)]) + body


def _wide(text):
    return struct.pack("<I", len(text)) + text.encode("utf-16-le")


def marked_binary_workbook(last_row=3, last_column=6):
    """The same as an .xlsb file, which LibreOffice reads but cannot write."""
    cells = b""
    for number, row in enumerate(MARKED):
        cells += _record(0, struct.pack("<IIHBBBI", number, 0, 300, 0, 0x10 * (number == 2), 0, 0))
        for column, cell in enumerate(row):
            place = struct.pack("<II", column, 0)
            if cell == "#N/A":
                cells += _record(3, place + b"\x2a")
            elif isinstance(cell, str):
                cells += _record(6, place + _wide(cell))
            elif cell is not None:
                cells += _record(5, place + struct.pack("<d", cell))
    merges = [_record(176, struct.pack("<4I", *span)) for span in ((1, 2, 0, 0), (1, 3, 5, 5))]
    sheet = [
        _record(129),
        _record(148, struct.pack("<4I", 0, last_row, 0, last_column)),
        _record(145),
        cells,
        _record(146),
    ]
    sheet += [_record(177, struct.pack("<I", 2)), *merges, _record(178), _record(130)]
    listed = _record(156, struct.pack("<II", 0, 1) + _wide("rId1") + _wide("Sheet"))
    schemas = "http://schemas.openxmlformats.org"
    link = (
        f'<Relationships xmlns="{schemas}/package/2006/relationships"><Relationship Id="rId1" '
        f'Type="{schemas}/officeDocument/2006/relationships/{{}}" Target="{{}}"/></Relationships>'
    )
    parts = {
        "[Content_Types].xml": f'<Types xmlns="{schemas}/package/2006/content-types"><Default '
        'Extension="bin" ContentType='
        '"application/vnd.ms-excel.sheet.binary.macroEnabled.main"/></Types>',
        "_rels/.rels": link.format("officeDocument", "xl/workbook.bin"),
        "xl/_rels/workbook.bin.rels": link.format("worksheet", "worksheets/sheet1.bin"),
        "xl/workbook.bin": b"".join(
            [
                _record(131),
                _record(143),
                listed,
                _record(144),
                _record(157, bytes(26)),
                _record(132),
            ]
        ),
        "xl/worksheets/sheet1.bin": b"".join(sheet),
    }
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for name, part in parts.items():
            archive.writestr(name, part)
    return content.getvalue()
