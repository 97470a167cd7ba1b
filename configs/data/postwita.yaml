# UD Italian PoSTWITA 2.2 (tweets), by Cristina Bosco and Manuela Sanguinetti. CC BY-NC-SA 4.0.
defaults: [sample, _self_]

downloads:
  - {treebank: UD_Italian-PoSTWITA, release: r2.2, file: it_postwita-ud-train.conllu, checksum: ad4b7a2b3c3067523debd5685ec1cdc1d0e63c7a}
  - {treebank: UD_Italian-PoSTWITA, release: r2.2, file: it_postwita-ud-dev.conllu, checksum: 7174348fb70356691a41e467d32f56b75fc1dd93}
  - {treebank: UD_Italian-PoSTWITA, release: r2.2, file: it_postwita-ud-test.conllu, checksum: 1dfabc88a464e91a011b1daa11368d79b386c1b8}
