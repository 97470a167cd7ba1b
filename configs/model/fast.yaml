# A small joint model, meant as a student: its dropout is light, as suits millions of distilled words.
defaults: [joint, _self_]

name: fast
encoder:
  inputs:
    character_model: cnn
    character_size: 160
    word_size: 96
    min_count: 3
    dropout: 0.05
  size: 112
  input_dropout: 0.03
  dropout: 0.05
  weight_dropout: 0.03
decoder:
  arc_size: 112
  label_size: 32
  dropout: 0.05
  algorithm: auto
decoders:
  tagger: {size: 96}
  lemmatizer: {size: 64}
trainer:
  epochs: 12
  batch_words: 3000
  weight_decay: 0.1
tokenizer:
  network: {layers: 1, size: 32, dropout: 0.15}
