# Zhang, Li and Zhang (2020): the tree CRF with adjacent siblings.
defaults: [tree_crf, _self_]

name: crf2o
decoder:
  name: crf2o
  sibling_size: 48
  pseudo_projective: true

paper:
  decoder: {sibling_size: 100}
