# Brants (2000): a trigram HMM, with suffixes for unknown words.
name: hmm
encoder:
  name: symbols
  inputs: {normalization: none}
decoder:
  name: hmm
trainer:
  epochs: 1
