"""Figures, tables and the HTML report. matplotlib and SciPy load only with these modules."""
