# The biaffine parser, sized for speed. It is meant as the student of nparse.distill.
name: biaffine_small
encoder:
  name: bilstm
  inputs:
    tags: [upos, xpos, feats]
    word_size: 64
    tag_size: 64
    normalization: social
    min_count: 2
    initial_deviation: 0.3
    dropout: 0.1
    rare_word_dropout: 4.0
    extra_tag_dropout: 0.05
  layers: 2
  size: 96
  residual: true
  input_dropout: 0.1
  dropout: 0.15
  weight_dropout: 0.1
decoder:
  name: biaffine
  arc_size: 96
  label_size: 32
  dropout: 0.1
trainer:
  epochs: 40
  learning_rate: 0.006
  weight_decay: 0.2
  optimizer: muon
