"""Answers and studies as workbooks and CSV files."""
