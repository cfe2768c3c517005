"""An inspection as a page, a PDF and a workbook, which all show the same figures.

Start reading at `content`.
"""
