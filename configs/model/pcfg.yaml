# Johnson (1998); Klein and Manning (2003): a treebank grammar with parent annotation and Markov binarisation.
defaults: [hmm, _self_]

name: pcfg
decoder:
  name: pcfg
