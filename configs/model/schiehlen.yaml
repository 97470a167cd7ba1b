# Schiehlen (2007). A feature joins terms of the head (h.), the dependent (d.) and the words between (m.).
name: schiehlen
encoder:
  name: symbols
  inputs: {tags: [upos, xpos, feats, lemma], normalization: social}
decoder:
  name: schiehlen
  cost: 0.05
  features:
    - h.word
    - h.fine distance
    - h.lemma h.coarse distance
    - d.word
    - d.word distance
    - d.fine distance
    - d.lemma d.coarse
    - d.suffix3 d.coarse
    - d.feats d.coarse
    - d.fine-1 d.fine
    - d.fine d.fine+1
    - d.word-1 d.coarse
    - d.word-2 d.coarse-1 d.coarse
    - h.word d.word
    - h.lemma d.lemma
    - h.lemma d.lemma distance
    - h.lemma d.fine
    - h.lemma d.coarse distance
    - h.fine d.lemma
    - h.coarse d.lemma distance
    - h.coarse d.coarse
    - h.coarse d.coarse distance
    - h.fine d.fine
    - h.fine d.fine distance
    - h.fine d.fine agreement
    - h.coarse d.coarse agreement distance
    - h.feats h.coarse d.coarse distance
    - h.coarse d.feats d.coarse distance
    - h.feats h.coarse d.feats d.coarse
    - h.shape h.coarse d.shape d.coarse distance
    - h.coarse-1 h.coarse d.coarse-1 d.coarse distance
    - h.coarse-1 h.coarse d.coarse d.coarse+1 distance
    - h.coarse h.coarse+1 d.coarse-1 d.coarse distance
    - h.coarse h.coarse+1 d.coarse d.coarse+1 distance
    - h.fine-1 h.coarse d.coarse distance
    - h.coarse h.fine+1 d.coarse distance
    - h.coarse d.fine-1 d.coarse distance
    - h.coarse d.coarse d.fine+1 distance
    - h.coarse d.coarse-2 d.coarse-1 d.coarse distance
    - h.coarse-2 h.coarse-1 h.coarse d.coarse distance
    - h.coarse d.word-1 d.coarse distance
    - h.coarse d.word-2 d.coarse distance
    - h.word-1 h.coarse d.coarse distance
    - h.coarse m.fine d.coarse
    - h.coarse m.coarse d.coarse distance
trainer:
  epochs: 10
  batch_words: 200

paper:
  encoder:
    inputs: {normalization: none}
  decoder:
    shared: 0
    cost: 0
    features:
      - h.word
      - h.fine
      - h.lemma h.coarse
      - d.word
      - d.fine
      - d.lemma d.coarse
      - h.word d.word
      - h.word d.word distance
      - h.word d.lemma d.coarse
      - h.word d.lemma d.coarse distance
      - h.lemma h.coarse d.word
      - h.lemma h.coarse d.word distance
      - h.lemma h.coarse d.lemma d.coarse
      - h.lemma h.coarse d.lemma d.coarse distance
      - h.fine d.lemma d.coarse
      - h.fine d.lemma d.coarse distance
      - h.fine d.fine
      - h.fine d.fine distance
      - h.fine d.fine agreement
      - h.fine d.fine agreement distance
      - h.fine-1 h.fine d.fine-1 d.fine
      - h.fine-1 h.fine d.fine-1 d.fine distance
      - h.fine-1 h.fine d.fine+1
      - h.fine-1 h.fine d.fine+1 distance
      - h.fine m.fine d.fine
      - h.fine m.fine d.fine distance
  trainer: {batch_sentences: 1}
