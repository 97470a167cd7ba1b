extends: distilled
language: fr
train: ${data}/more/fr_gsd/train.conllu.gz
dev: ${data}/more/fr_gsd/dev.conllu.gz
test: ${data}/pipelines/trees/fr_gsd/test.conllu.gz
# The first lines of Wikinews stay unseen, for the benchmark and the sweeps.
text:
  - {file: "${data}/pipelines/raw/fr_wikinews.txt.gz", skip: 500}
  - {file: "${data}/pipelines/raw/fr_wikipedia.txt.gz"}
  - {file: "${data}/pipelines/raw/fr_wikipedia_sentences.txt.gz", layout: lines}
  - {file: "${data}/pipelines/raw/fr_vikidia.txt.gz"}
  - {file: "${data}/pipelines/raw/fr_parliament.txt.gz"}
  - {file: "${data}/pipelines/raw/fr_government.txt.gz"}
  - {file: "${data}/pipelines/raw/fr_docs.txt.gz"}
  - {file: "${data}/pipelines/raw/fr_translations.txt.gz", layout: lines}
  - {file: "${data}/more/raw/fr_tatoeba.txt.gz", layout: lines}
  - {file: "${data}/more/raw/fr_commonvoice.txt.gz", layout: lines}
examples: ${work}/decided.conllu
steps:
  entities-test.conllu:
    do: corpus
    entities: ${entities}/fr_winer/test.tsv.gz
    labels: {PER: Person, ORG: Organization, LOC: Location}
    tokenizer: ${start}
    language: fr
  decided.conllu: {do: contractions, source: "${work}/resplit.conllu", parser: "${work}/teacher", token: des, words: [de, les]}
scores:
  entities: {WiNER: "${work}/entities-test.conllu"}
