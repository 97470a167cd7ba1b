# Nguyen, Dras and Johnson (2017): jPTDP 1.0
name: jptdp
encoder:
  name: bilstm
  inputs:
    characters: true
    character_model: tied_lstm
    character_embedding: 64
    character_size: 128
    normalization: social
    initial_deviation: 0.3
    dropout: 0.1
    rare_word_dropout: 4.0
  layers: 2
  size: 160
  input_dropout: 0.15
  dropout: 0.25
  weight_dropout: 0.15
  residual: true
decoder:
  name: jptdp
  noise: 0
trainer:
  epochs: 40
  optimizer: muon
  learning_rate: 0.005
  weight_decay: 0.2

paper:
  encoder:
    inputs:
      word_size: 128
      initial_deviation: 0.1
      dropout: 0
      rare_word_dropout: 0.25
      normalization: numbers
    size: 128
    noise: 0.2
    input_dropout: 0
    dropout: 0
    weight_dropout: 0
    residual: false
  decoder: {noise: 0.2}
  trainer:
    epochs: 30
    patience: null
    select: tagged_las
    batch_sentences: 1
    optimizer: adam
    learning_rate: 0.001
    beta2: 0.999
    loss_per: batch
    schedule: constant
    weight_decay: 0

thesis: # It states a rate of 0.1, at which little is learnt.
  trainer: {learning_rate: 0.001}
