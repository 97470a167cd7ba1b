"""Sentences, CoNLL files, vocabularies, batches, word vectors and downloads."""
