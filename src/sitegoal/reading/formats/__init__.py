"""Bytes to cells. Nothing here knows what a study is."""
