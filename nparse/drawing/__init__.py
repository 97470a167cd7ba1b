"""Sentences drawn as text and as SVG. These need only a few columns of a word, and so not ``Sentence``."""
