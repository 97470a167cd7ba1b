"""Decoders that give each word a label."""
