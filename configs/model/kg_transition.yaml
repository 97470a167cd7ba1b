# Kiperwasser and Goldberg (2016), transition-based. The encoder and the trainer settings are kg_graph's.
defaults: [kg_graph, _self_]

name: kg_transition
decoder:
  name: kg_transition
  extended: false
  lookahead: true

paper:
  trainer: {batch_sentences: null, batch_words: 50}
