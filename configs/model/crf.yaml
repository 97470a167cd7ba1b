# Lafferty, McCallum and Pereira (2001). A feature joins symbols of a word and of its neighbours.
name: crf
encoder:
  name: symbols
  inputs: {normalization: social}
decoder:
  name: crf
  dropout: 0.3
  features:
    - form
    - word
    - word-1
    - word+1
    - word-2
    - word+2
    - word-1 word
    - word word+1
    - shape
    - shape-1
    - shape+1
    - shape-1 shape shape+1
    - shape word-1
    - shape word+1
    - shape suffix2
    - prefix1
    - prefix2
    - prefix3
    - prefix4
    - prefix5
    - suffix1
    - suffix2
    - suffix3
    - suffix4
    - suffix5
    - suffix2-1
    - suffix3-1
    - suffix2+1
    - suffix3+1
    - suffix1 suffix1+1
    - word-1 suffix2
    - fine
    - fine-1 fine
    - fine fine+1
trainer:
  epochs: 12
  learning_rate: 0.05
  batch_words: 2000
  epsilon: 1.0e-5
  precision: float32
