# Ratnaparkhi (1996): the features of crf, normalised word by word.
defaults: [crf, _self_]

name: memm
decoder:
  name: memm
