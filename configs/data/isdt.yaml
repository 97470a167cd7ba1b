# UD Italian 2.1, by Cristina Bosco, Alessandro Lenci, Simonetta Montemagni and Maria Simi. CC BY-NC-SA 3.0.
defaults: [sample, _self_]

downloads:
  - {treebank: UD_Italian-ISDT, release: r2.1, file: it-ud-train.conllu, checksum: 61907184fcd4a9516652c955eddc34bf44b96137}
  - {treebank: UD_Italian-ISDT, release: r2.1, file: it-ud-dev.conllu, checksum: f17141655b111df0d10b2ea4aaa0ea4d447be73a}
  - {treebank: UD_Italian-ISDT, release: r2.1, file: it-ud-test.conllu, checksum: 68a479ef46a105accc9f22815c47c67ea0656e87}
