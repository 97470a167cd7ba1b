# Wang and Tu (2020): the biaffine parser, with siblings and grandparents by mean-field inference.
defaults: [biaffine, _self_]

name: mean_field
decoder:
  name: mean_field
paper: null
