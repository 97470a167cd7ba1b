# Shi, Huang and Lee (2017)
name: shi
encoder:
  name: bilstm
  inputs:
    characters: true
    character_size: 128
    normalization: social
    initial_deviation: 0.3
    dropout: 0.1
    rare_word_dropout: 4.0
    rare_character_dropout: 0.25
  layers: 2
  size: 160
  boundaries: true
  input_dropout: 0.1
  dropout: 0.25
  weight_dropout: 0.1
  residual: true
decoder:
  name: shi
  size: 96
  layers: 1
  dropout: 0.1
trainer:
  epochs: 25
  optimizer: muon
  learning_rate: 0.005
  weight_decay: 0.1

paper:
  encoder:
    inputs:
      word_size: 128
      character_layers: 2
      merge: fallback
      initial_deviation: 0.1
      dropout: 0
      rare_word_dropout: 0.25
    size: 128
    input_dropout: 0
    dropout: 0
    weight_dropout: 0
    residual: false
  decoder: {size: 128, layers: 2, dropout: 0}
  trainer:
    epochs: 20
    patience: null
    batch_words: 50
    optimizer: adam
    learning_rate: 0.001
    beta2: 0.999
    schedule: constant
    weight_decay: 0

thesis: # Its 256 units are those of both directions, as in the authors' program.
  encoder: {size: 128}
