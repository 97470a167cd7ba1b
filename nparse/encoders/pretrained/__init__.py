"""A pretrained Hugging Face encoder as one vector a word: its files, subwords, layers and cache."""
