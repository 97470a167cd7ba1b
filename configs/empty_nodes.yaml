defaults: [{trainer@gaps.trainer: default}, _self_]

empty_nodes: false    # also learn where empty nodes stand, of what kind, and what they hang from
gaps:                 # their classifier; to it, coarse is a word's label, fine its tag, and feats its children's labels
  encoder:
    name: symbols
    inputs: {tags: [upos, xpos, feats, lemma]}
  decoder:
    name: memm
    dropout: 0.2
    features: [word, lemma, fine, coarse, feats, coarse fine, feats fine, coarse feats fine, lemma fine, lemma feats,
      word-1, word+1, word+2, fine-1 fine, fine fine+1, fine+1 fine+2, coarse-1 coarse, coarse coarse+1,
      coarse+1 fine+1, coarse+2 fine+2, coarse+1 coarse+2, feats+1, feats+2, feats+1 coarse+1 fine+1,
      feats+2 coarse+2 fine+1, coarse fine coarse+1 fine+1, lemma coarse+1, word+1 coarse+2, shape-1 coarse+1 fine+1,
      coarse+1 coarse+2 coarse+3, shape-1 feats+1 fine+1, shape-1 coarse fine feats]
  trainer: {epochs: 8, learning_rate: 0.05, batch_words: 2000, epsilon: 1.0e-5, precision: float32}
  second_share: 0.3   # the second parser is fine-tuned from the first, for this share of its epochs
