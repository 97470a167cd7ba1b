"""Parsers that score the actions of a transition system."""
