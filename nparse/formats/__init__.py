"""Files in and out: encodings, CoNLL, plain text, pictures, treebanks and their download."""
