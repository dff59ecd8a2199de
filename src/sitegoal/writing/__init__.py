"""Answers as text, pages, workbooks and data files. What users typed stays text in all of them."""
