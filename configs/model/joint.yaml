# The biaffine parser, a tagger and a lemmatiser on one encoder, which reads only the words.
defaults: [biaffine, _self_]

name: joint
encoder:
  inputs:
    tags: []
    character_model: lstm
    character_size: 160
    dropout: 0.1
  layers: 2
  dropout: 0.25
decoder:
  layers: 2
decoders:
  tagger: {}
  lemmatizer: {}
trainer:
  epochs: 60
  weight_decay: 0.2
paper: null
