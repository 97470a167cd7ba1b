# UPOS, XPOS, features and lemmas from one encoder, as in UDPipe 2 (Straka 2018). It gives no trees.
name: tagger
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
  name: tagger
decoders:
  lemmatizer: {}
trainer:
  epochs: 40
  optimizer: muon
  learning_rate: 0.005
  weight_decay: 0.2
