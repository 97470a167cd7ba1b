# Attardi (2006). The encoder and the trainer settings are kg_graph's.
defaults: [kg_graph, _self_]

name: attardi
decoder:
  name: attardi
  size: 256
paper: null
