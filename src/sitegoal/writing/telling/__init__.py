"""Answers in sentences and small tables, for the terminal, the report and the page alike."""
