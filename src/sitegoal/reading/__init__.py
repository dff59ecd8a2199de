"""Bytes → cells → tables → Study. Every guess about a file lives here."""
