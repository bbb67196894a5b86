"""Planners' tables, read in three stages with a folder each.

1. `cells`: a file of any kind becomes a `Grid` of text.
2. `roles`: each column and row gets a role, and the cells of each role make an `OrderList`.
3. `orders`: its units, quantities, dates and changeovers are worked out, into an `Instance`.

`table.py` runs the first two. `sheets.py` and `json_document.py` find the table among other things.
"""
