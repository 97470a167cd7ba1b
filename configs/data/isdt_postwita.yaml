# The train and dev files of isdt and postwita together, tested on tweets.
defaults: [sample, _self_]

downloads:
  - {treebank: UD_Italian-ISDT, release: r2.1, file: it-ud-train.conllu, checksum: 61907184fcd4a9516652c955eddc34bf44b96137}
  - {treebank: UD_Italian-ISDT, release: r2.1, file: it-ud-dev.conllu, checksum: f17141655b111df0d10b2ea4aaa0ea4d447be73a}
  - {treebank: UD_Italian-PoSTWITA, release: r2.2, file: it_postwita-ud-train.conllu, checksum: ad4b7a2b3c3067523debd5685ec1cdc1d0e63c7a}
  - {treebank: UD_Italian-PoSTWITA, release: r2.2, file: it_postwita-ud-dev.conllu, checksum: 7174348fb70356691a41e467d32f56b75fc1dd93}
  - {treebank: UD_Italian-PoSTWITA, release: r2.2, file: it_postwita-ud-test.conllu, checksum: 1dfabc88a464e91a011b1daa11368d79b386c1b8}
