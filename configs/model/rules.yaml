# Each word's commonest tag. model.decoder.file=FILE adds constraints, or patterns of tags for chunks.
defaults: [hmm, _self_]

name: rules
decoder:
  name: rules
