# The Italian model. Its card says what DATA holds.
more: ${data}/italian/trees
raw: ${data}/raw
tokenizer: ${work}/splitter/tokenizer
train: ["${work}/tweets-train.conllu", "${work}/general-train.conllu", "${work}/twittiro-train.conllu", "${work}/parlamint-train.conllu", "${work}/valico-train.conllu"]
corrected: ["${work}/corrected/tweets.conllu", "${work}/corrected/general.conllu", "${work}/corrected/twittiro.conllu", "${work}/corrected/parlamint.conllu", "${work}/corrected/valico.conllu"]
prose: ["${raw}/news.txt.gz", "${data}/italian/raw/wikipedia.txt.gz", "${data}/more/raw/it_tatoeba.txt.gz"]
dev: ["${work}/tweets-dev.conllu", "${data}/general/dev.conllu"]

steps:
  lexicon.tsv: {do: lexicon, sources: [morph_it]}
  # The tweets put the lemmas of names in lower case. For ordinary text, they keep the form's.
  tweets-train.conllu: {do: corpus, trees: ["${data}/tweets/train.conllu"], cased_names: true}
  tweets-dev.conllu: {do: corpus, trees: ["${data}/tweets/dev.conllu"], cased_names: true}
  general-train.conllu: {do: corpus, trees: ["${data}/general/train.conllu"], variations: {clauses: {count: 600}}}
  twittiro-train.conllu: {do: corpus, trees: ["${more}/twittiro-train.conllu.gz"], cased_names: true}
  parlamint-train.conllu: {do: corpus, trees: ["${more}/parlamint-train.conllu.gz"]}
  valico-train.conllu: {do: corpus, trees: ["${more}/valico-corrected.conllu.gz"], variations: {clauses: {count: 200}}}

  splitter:
    do: tokenizer
    use: {model: fast}
    data:
      train: ["${work}/tweets-train.conllu", "${data}/general/train.conllu", "${work}/twittiro-train.conllu", "${work}/parlamint-train.conllu", "${more}/valico-corrected.conllu.gz"]
      dev: ${dev}
      language: it
      lexicon: ["${work}/lexicon.tsv"]
    tokenizer:
      posts: ["${work}/tweets-train.conllu", "${work}/tweets-dev.conllu", "${work}/twittiro-train.conllu"]
      text: ["${raw}/general.txt.gz", "${data}/italian/raw/seed.txt.gz", "${data}/italian/raw/commonvoice.txt.gz", "${raw}/news.txt.gz", "${raw}/novels.txt.gz", "${data}/italian/raw/wikipedia.txt.gz", "${data}/more/raw/it_tatoeba.txt.gz"]
      trainer: {epochs: 16}

  kind-train.conllu: {do: corpus, entities: "${data}/structures/ner/train.tsv", tokenizer: "${tokenizer}"}
  kind-dev.conllu: {do: corpus, entities: "${data}/structures/ner/dev.tsv", tokenizer: "${tokenizer}"}
  kind-test.conllu: {do: corpus, entities: "${data}/structures/ner/test.tsv", tokenizer: "${tokenizer}"}

  # The first teacher tags, finds entities and parses. The second reads its tags, and only parses.
  draft:
    do: train
    use: {model: xlmr, decoders: joint}
    data:
      train: ["${work}/tweets-train.conllu", "${work}/general-train.conllu", "${work}/twittiro-train.conllu", "${work}/parlamint-train.conllu", "${work}/valico-train.conllu", "${work}/kind-train.conllu"]
      dev: ${dev}
      lexicon: ["${work}/lexicon.tsv"]
      capitals: 0.02
      cache: ${work}/cache
    model:
      encoder:
        inputs: {characters: true, character_model: cnn, character_size: 160, normalization: social, min_count: 2, treebanks: true}
      decoder: {layers: 1}
      decoders: {entities: {}}
    trainer: {epochs: 20}
  second-teacher:
    do: train
    use: {model: xlmr}
    data: {train: "${train}", dev: "${dev}", cache: "${work}/cache"}
    model: {encoder: {inputs: {treebanks: true}}}

  # The first teacher goes on without the treebanks' wrong lemmas, such as "vistare" for "ho visto", and with short sentences.
  corrected/tweets.conllu: {do: corrections, source: "${work}/tweets-train.conllu", lexicon: "${work}/lexicon.tsv", text: "${prose}"}
  corrected/general.conllu: {do: corrections, source: "${work}/general-train.conllu", lexicon: "${work}/lexicon.tsv", text: "${prose}"}
  corrected/twittiro.conllu: {do: corrections, source: "${work}/twittiro-train.conllu", lexicon: "${work}/lexicon.tsv", text: "${prose}"}
  corrected/parlamint.conllu: {do: corrections, source: "${work}/parlamint-train.conllu", lexicon: "${work}/lexicon.tsv", text: "${prose}"}
  corrected/valico.conllu: {do: corrections, source: "${work}/valico-train.conllu", lexicon: "${work}/lexicon.tsv", text: "${prose}"}
  everyday.conllu:
    do: text
    tokenizer: ${tokenizer}
    sources: [{file: "${data}/more/raw/it_tatoeba.txt.gz", layout: lines, skip: 1, every: 2}, {file: "${data}/italian/raw/commonvoice.txt.gz", layout: lines, every: 2}]
  clauses/general.conllu: {do: clauses, source: "${work}/everyday.conllu", parser: "${work}/draft", treebank: general, shortest: 7, count: 12000}
  teacher:
    do: train
    init: ${work}/draft
    data:
      train: ["${work}/corrected/*", "${work}/clauses/general.conllu", "${work}/kind-train.conllu"]
      dev: []
      held_out: 0
      lexicon: ["${work}/lexicon.tsv"]
      capitals: 0.02
      cache: ${work}/cache
    trainer: {epochs: 3}

  # A file's name says in which treebank's habits the teachers label it.
  raw/tweets.conllu:
    do: text
    tokenizer: ${tokenizer}
    sources: [{file: "${raw}/tweets.txt.gz", layout: lines}]
  raw/clauses/general.conllu: {do: text, tokenizer: "${tokenizer}", sources: [{file: "${work}/clauses/general.conllu"}]}
  raw/general.conllu:
    do: text
    tokenizer: ${tokenizer}
    sources:
      - {file: "${raw}/general.txt.gz", layout: lines}
      - {file: "${data}/italian/raw/seed.txt.gz", layout: lines}
      - {file: "${data}/italian/raw/commonvoice.txt.gz", layout: lines}
      - {file: "${data}/italian/raw/squad-questions.txt.gz", layout: lines}
      - {file: "${data}/italian/raw/simpitiki.txt.gz"}
      - {file: "${data}/more/raw/it_tatoeba.txt.gz", layout: lines, every: 2}
      - {file: "${data}/italian/raw/wikipedia.txt.gz", layout: lines}
      - {file: "${raw}/news.txt.gz", layout: lines, every: 2}

  student:
    do: distill
    use: {model: fast}
    teachers: ["${work}/teacher", "${work}/second-teacher"]
    int8: true
    teacher_cache: ${work}/answers
    data:
      train: ${corrected}
      dev: ${dev}
      # These are named so that no raw text repeats them.
      test: ["${data}/tweets/test.conllu", "${data}/general/test.conllu", "${work}/kind-dev.conllu", "${work}/kind-test.conllu"]
      unlabelled: ["${work}/raw/tweets.conllu", "${work}/raw/general.conllu", "${work}/raw/clauses/general.conllu"]
      lexicon: ["${work}/lexicon.tsv"]
      capitals: 0.02
    model: {decoders: {entities: {}}}
    trainer: {epochs: 14}

ship:
  tokenizer: ${tokenizer}
  parser: ${work}/student

scores:
  measures: [Sentences, Words, UPOS, UFeats, Lemmas, UAS, LAS, MLAS, BLEX]
  teacher: ${work}/teacher
  trees:
    general, running text: ["${data}/general/test.conllu", text]
    tweets, a tweet a line: ["${data}/tweets/test.conllu", lines]
  entities:
    KIND's Wikinews: ${work}/kind-test.conllu
