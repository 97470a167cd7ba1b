# Cheng et al. (2016)
name: cheng
encoder:
  name: embeddings
  inputs:
    characters: true
    character_model: cnn
    character_size: 128
    tags: [upos, xpos, feats, lemma]
    word_size: 128
    tag_size: 128
    merge: sum
    min_count: 2
    initial_deviation: 0.3
    dropout: 0.2
    rare_word_dropout: 4.0
    normalization: social
    extra_tag_dropout: 0.05
  size: 224
  activation: leaky_relu
  dropout: 0.3
decoder:
  name: cheng
  size: 128
  attention_size: 96
  memory_layers: 2
  algorithm: auto
  dropout: 0.3
  state_dropout: 0.2
trainer:
  epochs: 40
  optimizer: muon
  learning_rate: 0.005
  weight_decay: 0.3

paper:
  encoder:
    inputs:
      characters: false
      word_size: 300
      tag_size: 300
      normalization: none
      initial_deviation: 0.1
      dropout: 0
      rare_word_dropout: 0
      extra_tag_dropout: 0
    size: 368
    dropout: 0
  decoder:
    size: 368
    attention_size: 368
    memory_layers: 1
    algorithm: cle
    dropout: 0
    state_dropout: 0
    initial_deviation: 0.1
  trainer:
    epochs: 30
    patience: 2
    batch_sentences: 1
    optimizer: adam
    learning_rate: 0.0004
    beta2: 0.99
    loss_per: batch
    schedule: halving
    weight_decay: 0

thesis:
  trainer: {optimizer: adagrad}
