"""Parsers that score every arc, and search for the best tree."""
