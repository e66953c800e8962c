"""Users' files, made for the tests of the reader."""

import io

import openpyxl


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
