# Chen and Manning (2014)
name: chen_manning
encoder:
  name: embeddings
  inputs:
    tags: [upos, xpos, feats]
    word_size: 40
    tag_size: 32
    normalization: social
    min_count: 2
    initial_deviation: 0.3
    dropout: 0.1
    rare_word_dropout: 4.0
    extra_tag_dropout: 0.05
  dropout: 0.2
decoder:
  name: chen_manning
  size: 200
  label_size: 24
  dropout: 0.3
trainer:
  epochs: 30
  optimizer: muon
  learning_rate: 0.003
  weight_decay: 0.2

paper:
  encoder:
    inputs:
      tags: [xpos, upos]
      word_size: 50
      tag_size: 50
      normalization: none
      min_count: 1
      initial_deviation: 0.006
      word_deviation: 1.0 # The authors start from pretrained vectors. Were all inputs near 0, the cube would be flat.
      dropout: 0
      rare_word_dropout: 0
      singleton_dropout: 0.1
      extra_tag_dropout: 0
    dropout: 0
  decoder: {size: 200, label_size: 50, dropout: 0.5, initial_range: 0.01}
  trainer:
    epochs: 2000
    max_steps: 20000
    patience: null
    select: uas
    batch_words: 5000
    min_batches: 1
    optimizer: adagrad
    learning_rate: 0.01
    epsilon: 1.0e-06
    l2: 1.0e-08
    clip: null
    schedule: constant
    weight_decay: 0

thesis:
  encoder: {inputs: {word_size: 100, tag_size: 100}}
  decoder: {label_size: 100}
