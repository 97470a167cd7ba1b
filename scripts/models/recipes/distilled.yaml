# A fast pipeline for one language, distilled from the multilingual model. A recipe that extends it sets these five.
language: ???   # its code
train: ???      # a treebank's three files
dev: ???
test: ???
text: ???       # raw text: each source is a file, and perhaps its layout
start: multilingual
entities: ${data}/pipelines/entities
own: ${work}/${language}_own.conllu
examples: ${work}/resplit.conllu
tokenizer: ${work}/splitter/tokenizer

steps:
  "{language}_own.conllu": {do: corpus, trees: ["${train}"], variations: {clauses: {count: 600}, emoji: {count: 60, xpos: _}}}
  "{language}_own-dev.conllu": {do: corpus, trees: ["${dev}"]}
  # Through XLM-R, the entities of these languages teach those of any other.
  en_ewt.conllu: {do: corpus, trees: ["${data}/more/en_ewt/train.conllu.gz"], entities: "${entities}/en_ewt/train.tsv.gz", every: 2}
  en_ewt-dev.conllu: {do: corpus, trees: ["${data}/more/en_ewt/dev.conllu.gz"], entities: "${entities}/en_ewt/dev.tsv.gz", every: 4}
  pt_bosque.conllu: {do: corpus, trees: ["${data}/pipelines/trees/pt_bosque/train.conllu.gz"], entities: "${entities}/pt_bosque/train.tsv.gz", every: 2}
  fr_winer.conllu:
    do: corpus
    entities: ${entities}/fr_winer/train.tsv.gz
    labels: {PER: Person, ORG: Organization, LOC: Location}
    tokenizer: ${start}
    language: fr
    every: 2
  entities-test.conllu: null

  teacher:
    do: train
    init: ${start}
    pipeline: false
    data:
      train: ["${own}", "${own}", "${own}", "${own}", "${work}/en_ewt.conllu", "${work}/pt_bosque.conllu", "${work}/fr_winer.conllu"]
      dev: ["${work}/${language}_own-dev.conllu", "${work}/en_ewt-dev.conllu"]
      capitals: 0.01
      cache: ${work}/cache
    model: {decoders: {tagger: {columns: [upos, feats]}, entities: {weight: 2.0}}}
    trainer: {epochs: 4, learning_rate: 0.002}

  # A small treebank is too little for a small tokenizer, so it also learns from text that the large one has split.
  sample.conllu: {do: text, tokenizer: "${start}", language: "${language}", sources: "${text}", every: 6}
  resplit.conllu: {do: resplit, source: "${work}/sample.conllu", table: "${recipes}/resplitting.yaml", language: "${language}"}
  decided.conllu: null
  splitter:
    do: tokenizer
    use: {model: fast}
    data: {train: ["${train}", "${train}", "${examples}"], dev: ["${dev}"], language: "${language}"}
    tokenizer: {text: "${files_of:${text}}", trainer: {epochs: 14}}

  raw.conllu: {do: text, tokenizer: "${tokenizer}", sources: "${text}"}
  student:
    do: distill
    use: {model: fast}
    teachers: ["${work}/teacher"]
    int8: true
    teacher_cache: ${work}/answers
    data:
      train: ["${own}"]
      dev: ["${dev}"]
      test: ["${test}"] # So that no raw text repeats it.
      unlabelled: ["${work}/raw.conllu"]
      language: ${language}
      capitals: 0.02
    model:
      encoder: {size: 96}
      decoder: {arc_size: 96}
      decoders: {tagger: {columns: [upos, feats]}, entities: {weight: 2.0}}

ship:
  tokenizer: ${tokenizer}
  parser: ${work}/student

scores:
  measures: [Sentences, Words, UPOS, UFeats, Lemmas, UAS, LAS, MLAS, BLEX]
  teacher: ${work}/teacher
  trees:
    GSD, run together: ["${test}", text]
