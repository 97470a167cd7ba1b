# Andor et al. (2016): SyntaxNet
name: andor
encoder:
  name: embeddings
  inputs:
    tags: [upos, xpos, feats]
    word_size: 48
    tag_size: 48
    normalization: social
    min_count: 2
    initial_deviation: 0.3
    dropout: 0.1
    rare_word_dropout: 4.0
    extra_tag_dropout: 0.05
  dropout: 0.25
decoder:
  name: andor
  size: 256
  label_size: 24
  dropout: 0.25
  beam: 8
  anchor: 0.02
trainer:
  epochs: 24
  optimizer: muon
  learning_rate: 0.003
  average: 0.99
  stages:
    local: {share: 0.875}
    global: {share: 0.125, learning_rate: 0.0006}
  weight_decay: 0.1

paper:
  encoder:
    inputs:
      tags: [xpos, upos]
      word_size: 64
      tag_size: 32
      normalization: none
      initial_deviation: 0.15
      dropout: 0
      rare_word_dropout: 0
      extra_tag_dropout: 0
    dropout: 0
  decoder:
    size: 512
    label_size: 32
    dropout: 0
    anchor: 0
    beam: 16
    fresh_output: true
    initial_deviation: 0.0001
  trainer:
    epochs: 20
    patience: null
    select: uas
    optimizer: sgd
    l2: 0.0001
    schedule: exponential
    decay: 0.96
    average: 0.9999
    stages:
      local: {share: 0.5, batch_words: 16, learning_rate: 0.04, beta1: 0.85, decay_steps: 4400}
      global:
        share: 0.5
        batch_sentences: 8
        loss_per: sentence
        learning_rate: 0.02
        beta1: 0.9
        decay_steps: 100
    weight_decay: 0

thesis:
  trainer:
    epochs: 10
    batch_sentences: 8
    learning_rate: 0.02
    stages:
      local: {batch_words: 1000, loss_per: sentence, learning_rate: 0.02, beta1: 0.9}
