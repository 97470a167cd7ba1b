"""From raw text to tagged words: a tokenizer and a tagger, both learnt from a treebank."""
