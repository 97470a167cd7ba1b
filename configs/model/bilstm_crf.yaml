# Lample et al. (2016): a CRF on a BiLSTM over words and characters.
name: bilstm_crf
encoder:
  name: bilstm
  inputs:
    characters: true
    character_size: 160
    normalization: social
    min_count: 2
    initial_deviation: 0.3
    dropout: 0.15
    rare_word_dropout: 4.0
  layers: 2
  size: 128
  residual: true
  input_dropout: 0.2
  dropout: 0.3
  weight_dropout: 0.2
decoder:
  name: bilstm_crf
trainer:
  epochs: 25
  optimizer: muon
  learning_rate: 0.005
  weight_decay: 0.2
