"""A plan for people: tables, reasons for unmet demand, a workbook and a page."""
