"""The version of nparse, which every run records."""

__version__ = "0.4.0"
