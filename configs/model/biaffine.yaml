# Dozat and Manning (2017)
name: biaffine
encoder:
  name: bilstm
  inputs:
    characters: true
    character_model: cnn
    tags: [upos, xpos, feats]
    min_count: 2
    initial_deviation: 0.3
    dropout: 0.1
    rare_word_dropout: 4.0
    normalization: social
    extra_tag_dropout: 0.05
  layers: 3
  size: 160
  input_dropout: 0.2
  dropout: 0.33
  weight_dropout: 0.2
  residual: true
decoder:
  name: biaffine
  arc_size: 160
  label_size: 64
  dropout: 0.25
trainer:
  epochs: 40
  weight_decay: 0.3
  optimizer: muon
  learning_rate: 0.005

paper:
  encoder:
    inputs:
      characters: false
      tags: [upos]
      initial_deviation: 1.0
      dropout: 0.33
      rare_word_dropout: 0
      normalization: lower
    size: 400
    input_dropout: 0.33
    weight_dropout: 0
    state_dropout: 0.33
    residual: false
  decoder: {arc_size: 500, label_size: 100, activation: relu, dropout: 0.33}
  trainer:
    epochs: 1000
    max_steps: 50000
    patience: null
    batch_words: 5000
    min_batches: 1
    learning_rate: 0.002
    beta2: 0.9
    epsilon: 1.0e-12
    schedule: exponential
    decay: 0.75
    decay_steps: 5000
    weight_decay: 0
    optimizer: adam

thesis:
  encoder: {size: 300}
  decoder: {arc_size: 100, label_size: 100}
  trainer: {max_steps: 25000}
