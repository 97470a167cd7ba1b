"""From sentences to tensors: vocabularies, word vectors, padding and grouping by length."""
