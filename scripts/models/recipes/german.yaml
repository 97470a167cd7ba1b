extends: distilled
language: de
train: ${data}/world/de_gsd/train.conllu.gz
dev: ${data}/world/de_gsd/dev.conllu.gz
test: ${data}/pipelines/trees/de_gsd/test.conllu.gz
# The first lines of Wikipedia stay unseen, for the benchmark and the sweeps.
text:
  - {file: "${data}/pipelines/raw/de_wikipedia.txt.gz", skip: 500}
  - {file: "${data}/pipelines/raw/de_klexikon.txt.gz"}
  - {file: "${data}/pipelines/raw/de_laws.txt.gz", every: 2}
  - {file: "${data}/pipelines/raw/de_docs.txt.gz"}
  - {file: "${data}/pipelines/raw/de_translations.txt.gz", layout: lines}
  - {file: "${data}/more/raw/de_tatoeba.txt.gz", layout: lines}
  - {file: "${data}/more/raw/de_commonvoice.txt.gz", layout: lines}
steps:
  entities-test.conllu: {do: corpus, entities: "${entities}/de_germeval/test.tsv.gz", tokenizer: "${start}", language: de}
scores:
  entities: {GermEval: "${work}/entities-test.conllu"}
