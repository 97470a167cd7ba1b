# Dyer et al. (2015); Ballesteros, Dyer and Smith (2015)
name: stack_lstm
encoder:
  name: embeddings
  inputs:
    characters: true
    character_size: 64
    tags: [upos, xpos, feats]
    tag_size: 64
    min_count: 2
    initial_deviation: 0.3
    dropout: 0.1
    rare_word_dropout: 4.0
    normalization: social
    extra_tag_dropout: 0.05
    character_model: cnn
  size: 128
  dropout: 0.2
decoder:
  name: stack_lstm
  size: 128
  layers: 1
  hidden_size: 200
  history_size: 48
  dropout: 0.25
trainer:
  epochs: 30
  optimizer: muon
  learning_rate: 0.005
  weight_decay: 0.1

paper:
  encoder:
    inputs:
      words: false
      word_size: 32
      character_size: 100
      character_embedding: 100
      character_layers: 2
      tags: [upos]
      tag_size: 12
      normalization: none
      min_count: 1
      vectors: join
      dropout: 0
      rare_word_dropout: 0
      singleton_dropout: 0.2
      character_model: lstm
    size: 100
    dropout: 0
  decoder: {size: 100, layers: 2, hidden_size: 100, history_size: 100, dropout: 0, beam: 1}
  trainer:
    epochs: 43
    patience: null
    select: uas
    batch_sentences: 1
    optimizer: sgd
    learning_rate: 0.1
    beta1: 0
    weight_decay: 1.0e-05
    loss_per: batch
    schedule: inverse
    decay: 0.08

thesis: # The authors' program counts 100 sentences as one iteration.
  trainer: {epochs: 1000, max_steps: 550000, decay: 0.1, l2: 1.0e-06, weight_decay: 0}
