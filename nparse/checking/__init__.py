"""Finding errors in a treebank: of form, by the rules of CoNLL-U, and of annotation, by cross-validation."""
