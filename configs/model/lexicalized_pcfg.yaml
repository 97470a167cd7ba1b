# Collins (1997). model.decoder.file=FILE names head rules for labels other than the Penn Treebank's.
defaults: [hmm, _self_]

name: lexicalized_pcfg
decoder:
  name: lexicalized_pcfg
