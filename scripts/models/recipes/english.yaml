# The English model. Its card says what DATA holds.
ewt: ${data}/more/en_ewt
gum: ${data}/more/en_gum
entities: ${data}/pipelines/entities
raw: ${data}/pipelines/raw
prose: ["${raw}/en_wikipedia.txt.gz", "${raw}/en_onestop.txt.gz", "${raw}/en_masc.txt.gz", "${raw}/en_speeches.txt.gz", "${raw}/en_docs.txt.gz"]

steps:
  lexicon.tsv: {do: lexicon, sources: [lemminflect], text: "${prose}", endings: [[VERB, ing, "in'"]]}
  en_ewt-train.conllu:
    do: corpus
    trees: ["${ewt}/train.conllu.gz"]
    entities: ${entities}/en_ewt/train.tsv.gz
    variations:
      clauses: {count: 2000}
      headlines:
        count: 3000
        lexicon: ${work}/lexicon.tsv
        ending: s
        tags: {xpos: VBZ, feats: Mood=Ind|Number=Sing|Person=3|Tense=Pres|VerbForm=Fin}
      respellings: {count: 120, endings: [[VERB, ing, "in'"], [ADP, without, w/o], [ADP, with, w/], [SCONJ, because, b/c]]}
      emoji: {count: 400, xpos: NFP}
  en_ewt-dev.conllu: {do: corpus, trees: ["${ewt}/dev.conllu.gz"], entities: "${entities}/en_ewt/dev.tsv.gz"}
  en_gum-train.conllu:
    do: corpus
    trees: ["${gum}/train.conllu.gz"]
    entities: ${entities}/en_gum/train.tsv.gz
    labels: {PER: person, ORG: organization, LOC: place}
  en_crossner-train.conllu:
    do: corpus
    entities: ${entities}/en_crossner/train.tsv.gz
    labels:
      PER: person politician scientist researcher writer musicalartist
      ORG: organisation university politicalparty band
      LOC: location country
  en_wnut-train.conllu:
    do: corpus
    entities: ${entities}/en_wnut17/train.tsv.gz
    labels: {PER: person, ORG: corporation group, LOC: location}
  uner-test.conllu: {do: corpus, entities: "${entities}/en_ewt/test.tsv.gz"}
  wikigold-test.conllu: {do: corpus, entities: "${entities}/en_wikigold/train.tsv.gz"}

  # Each corpus has its own habits, which the treebank embedding keeps apart. The largest, EWT, labels the raw text.
  teacher:
    do: train
    use: {model: xlmr, decoder: biaffine, decoders: joint}
    data:
      train: ["${work}/en_ewt-train.conllu", "${work}/en_gum-train.conllu", "${work}/en_crossner-train.conllu", "${work}/en_wnut-train.conllu"]
      dev: ["${work}/en_ewt-dev.conllu"]
      lexicon: ["${work}/lexicon.tsv"]
      capitals: 0.01
      cache: ${work}/cache
    model:
      encoder:
        pretrained: FacebookAI/roberta-base
        read_layers: [3, 5, 7, 9]
        size: 192
        projection_size: 448
        dropout: 0.25
        input_dropout: 0.15
        inputs: {characters: true, character_model: cnn, character_size: 128, min_count: 2, treebanks: true}
      decoder: {arc_size: 256, layers: 1, algorithm: auto}
      decoders: {tagger: {size: 128}, lemmatizer: {size: 96}, entities: {weight: 2.0}}
    trainer: {epochs: 10, batch_words: 2000, learning_rate: 0.004, weight_decay: 0.2}

  splitter:
    do: tokenizer
    use: {model: fast}
    data: {train: ["${ewt}/train.conllu.gz", "${gum}/train.conllu.gz"], dev: ["${ewt}/dev.conllu.gz"], language: en}
    tokenizer: {text: "${prose}", trainer: {epochs: 20}}

  # The first lines of Wikinews and Wikipedia stay unseen, for the benchmark and the sweeps.
  raw.conllu:
    do: text
    tokenizer: ${work}/splitter/tokenizer
    sources:
      - {file: "${gum}/train.conllu.gz"}
      - {file: "${entities}/en_wnut17/train.tsv.gz"}
      - {file: "${entities}/en_btc/train.tsv.gz"}
      - {file: "${entities}/en_crossner/train.tsv.gz"}
      - {file: "${data}/more/raw/en_tatoeba.txt.gz", layout: lines}
      - {file: "${data}/more/raw/en_commonvoice.txt.gz", layout: lines, every: 3}
      - {file: "${raw}/en_sentences.txt.gz", layout: lines}
      - {file: "${raw}/en_wikinews.txt.gz", skip: 600}
      - {file: "${raw}/en_onestop.txt.gz"}
      - {file: "${raw}/en_speeches.txt.gz"}
      - {file: "${raw}/en_masc.txt.gz"}
      - {file: "${raw}/en_docs.txt.gz"}
      - {file: "${raw}/en_wikipedia.txt.gz", skip: 300}

  # The student's lexicon has rare words too. Headlines, above, are better made without them.
  dictionary.tsv:
    do: lexicon
    sources: [lemminflect, wordnet]
    text: ${prose}
    endings: [[VERB, ing, "in'"], [VERB, ing, in]]
    # Of two listed lemmas the network takes the regular one, which for these is the rarer.
    entries: [[leaves, leaf, NOUN], [premiered, premiere, VERB], [skied, ski, VERB], [bacteria, bacterium, NOUN]]
  student:
    do: distill
    use: {model: fast}
    teachers: ["${work}/teacher"]
    int8: true
    teacher_cache: ${work}/answers
    data:
      train: ["${work}/en_ewt-train.conllu"]
      dev: ["${work}/en_ewt-dev.conllu"]
      test: ["${ewt}/test.conllu.gz", "${gum}/test.conllu.gz"] # So that no raw text repeats them.
      unlabelled: ["${work}/raw.conllu"]
      lexicon: ["${work}/dictionary.tsv"]
      capitals: 0.02
    model:
      encoder: {size: 96}
      decoder: {arc_size: 96}
      decoders: {entities: {weight: 2.0}}

ship:
  tokenizer: ${work}/splitter/tokenizer
  parser: ${work}/student

scores:
  measures: [Sentences, Words, UPOS, XPOS, UFeats, Lemmas, UAS, LAS, MLAS, BLEX]
  teacher: ${work}/teacher
  trees:
    EWT, in its paragraphs: ["${ewt}/test.conllu.gz", paragraphs]
    EWT, run together: ["${ewt}/test.conllu.gz", text]
    GUM, run together: ["${gum}/test.conllu.gz", text]
  entities:
    Universal NER's EWT: ${work}/uner-test.conllu
    WikiGold, which it has not learnt from: ${work}/wikigold-test.conllu
