"""Decoders of phrase structure."""
