"""Workbooks held in memory."""

import io

from openpyxl import Workbook

from ontomarket.engine import Source


def book(**sheets):
    """A workbook with these rows on the sheet of each title."""
    workbook = Workbook()
    workbook.remove(workbook.active)
    for title, rows in sheets.items():
        sheet = workbook.create_sheet(title)
        for row in rows:
            sheet.append(row)
    workbook.save(stream := io.BytesIO())
    return Source("book.xlsx", stream.getvalue())
