"""Cells to named tables. Every guess about a file is made here."""
