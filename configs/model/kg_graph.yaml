# Kiperwasser and Goldberg (2016), graph-based
name: kg_graph
encoder:
  name: bilstm
  inputs:
    tags: [upos, xpos, feats]
    tag_size: 64
    normalization: social
    initial_deviation: 0.3
    dropout: 0.1
    rare_word_dropout: 4.0
    extra_tag_dropout: 0.05
  layers: 2
  size: 125
  input_dropout: 0.15
  dropout: 0.25
  weight_dropout: 0.15
  residual: true
decoder:
  name: kg_graph
trainer:
  epochs: 30
  optimizer: muon
  learning_rate: 0.005
  weight_decay: 0.1

paper:
  encoder:
    inputs:
      tags: [xpos, upos]
      tag_size: 25
      vectors: join
      initial_deviation: 0.1
      dropout: 0
      rare_word_dropout: 0.25
      extra_tag_dropout: 0
      normalization: numbers
    input_dropout: 0
    dropout: 0
    weight_dropout: 0
    residual: false
  trainer:
    epochs: 30
    patience: null
    batch_sentences: 1
    optimizer: adam
    learning_rate: 0.001
    beta2: 0.999
    loss_per: batch
    schedule: constant
    weight_decay: 0

thesis: # It states a rate of 0.1, at which little is learnt.
  trainer: {learning_rate: 0.001}
