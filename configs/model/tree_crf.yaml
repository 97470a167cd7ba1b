# Koo et al. (2007); Zhang, Li and Zhang (2020): the biaffine parser, normalised over whole trees.
defaults: [biaffine, _self_]

name: tree_crf
decoder:
  name: tree_crf
  minimum_risk: true

paper:
  decoder: {algorithm: eisner, pseudo_projective: true, activation: leaky_relu}
