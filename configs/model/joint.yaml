# The biaffine parser, a tagger and a lemmatiser on one encoder, which reads only the words.
defaults: [biaffine, _self_]

name: joint
encoder:
  inputs:
    tags: []
    character_model: lstm
    character_size: 160
    dropout: 0.15
decoders:
  tagger: {}
  lemmatizer: {}
paper: null
