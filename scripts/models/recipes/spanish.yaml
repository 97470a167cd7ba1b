extends: distilled
language: es
train: ${data}/more/es_gsd/train.conllu.gz
dev: ${data}/more/es_gsd/dev.conllu.gz
test: ${data}/pipelines/trees/es_gsd/test.conllu.gz
# The first lines of the debates stay unseen, for the benchmark and the sweeps.
text:
  - {file: "${data}/pipelines/raw/es_parliament.txt.gz", skip: 300}
  - {file: "${data}/pipelines/raw/es_wikipedia_mt.txt.gz"}
  - {file: "${data}/pipelines/raw/es_clinical.txt.gz"}
  - {file: "${data}/pipelines/raw/es_laws.txt.gz"}
  - {file: "${data}/pipelines/raw/es_docs.txt.gz"}
  - {file: "${data}/pipelines/raw/es_translations.txt.gz", layout: lines}
  - {file: "${data}/more/raw/es_tatoeba.txt.gz", layout: lines}
  - {file: "${data}/more/raw/es_commonvoice.txt.gz", layout: lines}
steps:
  # AnCora is under the GPL, and serves only for scoring.
  entities-test.conllu:
    do: corpus
    entities: ${data}/pipelines/copyleft/entities/es_ancora/test.tsv.gz
    labels: {PER: person, ORG: organization, LOC: location}
    tokenizer: ${start}
    language: es
scores:
  entities: {AnCora: "${work}/entities-test.conllu"}
