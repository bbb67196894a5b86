"""Planners' tables: CSV, workbooks and JSON."""
