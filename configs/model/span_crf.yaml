# Zhang, Zhou and Li (2020), with a tagger on the same encoder for the tags of the tree.
name: span_crf
encoder:
  name: bilstm
  inputs:
    characters: true
    character_size: 128
    normalization: social
    min_count: 2
    initial_deviation: 0.3
    dropout: 0.1
    rare_word_dropout: 4.0
  layers: 3
  size: 160
  residual: true
  input_dropout: 0.2
  dropout: 0.25
  weight_dropout: 0.2
decoder:
  name: span_crf
  span_size: 160
  label_size: 48
  dropout: 0.2
decoders:
  tagger: {columns: [xpos]}
trainer:
  epochs: 24
  optimizer: muon
  learning_rate: 0.005
  weight_decay: 0.2

paper:
  encoder:
    inputs: {character_size: 100, dropout: 0.33, rare_word_dropout: 0, normalization: lower}
    size: 400
    residual: false
    input_dropout: 0.33
    dropout: 0.33
    weight_dropout: 0
  decoder: {span_size: 500, label_size: 100, dropout: 0.33}
  trainer:
    epochs: 1000
    patience: 100
    batch_words: 5000
    optimizer: adam
    learning_rate: 0.002
    beta2: 0.9
    epsilon: 1.0e-12
    schedule: exponential
    decay: 0.75
    decay_steps: 5000
    weight_decay: 0
