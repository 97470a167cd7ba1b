# The mean-field parser on frozen XLM-R (Conneau et al. 2020). Any other decoder takes it with encoder=xlmr.
defaults: [transformer, _self_]

name: xlmr
encoder:
  pretrained: FacebookAI/xlm-roberta-base
  read_layers: [5, 6, 7, 8, 9, 10]
  bare_spaces: false
  precision: auto
  pack: false
  learning_rate: null
  tune_embeddings: false
  projection_size: 512
  size: 256
decoder:
  name: mean_field
  arc_size: 256
  algorithm: auto
trainer:
  epochs: 22
  muon_block: 128
  batch_words: 1000
