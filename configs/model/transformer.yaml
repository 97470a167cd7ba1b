# The biaffine parser on a pretrained encoder. Any other decoder takes it with encoder=transformer.
name: transformer
encoder:
  name: transformer
  pretrained: null      # a Hugging Face name, or a folder
  learning_rate: 2.0e-4 # of the pretrained weights; 0 freezes them, and a large model wants less
  inputs:
    words: false
    tags: [upos, xpos, feats]
    initial_deviation: 0.5
    extra_tag_dropout: 0.05
  layers: 2
  size: 160
  residual: true
  input_dropout: 0.2
  dropout: 0.33
  weight_dropout: 0.2
decoder:
  name: biaffine
  arc_size: 160
  label_size: 64
  dropout: 0.25
trainer:
  epochs: 20
  batch_words: 500
  optimizer: muon
  learning_rate: 0.004
  weight_decay: 0.2
