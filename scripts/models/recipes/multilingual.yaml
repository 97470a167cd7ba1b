# The multilingual model. DATA has the folders that treebanks.tsv names.
table: ${recipes}/treebanks.tsv
tatoeba: ${data}/more/raw
resplitting: ${recipes}/resplitting.yaml
xlmr: FacebookAI/xlm-roberta-base
splitting:
  train: ["${work}/trees/split/train/*"]
  dev: ["${work}/trees/split/dev/*"]
  cache: ${work}/cache
posts: ["${work}/trees/split/train/it_twittiro.conllu", "${work}/trees/split/dev/it_twittiro.conllu"]
first: ${work}/first-splitter/tokenizer

steps:
  trees: {do: treebanks, table: "${table}", data: "${data}", dev_words: 600, clauses_of_each: 400}

  first-splitter:
    do: tokenizer
    use: {model: tagger}
    data: ${splitting}
    tokenizer:
      posts: ${posts}
      word_lists: ["${recipes}/titles.yaml"]
      network: {pretrained: "${xlmr}", deep_scripts: [Han, Hiragana, Katakana, Thai, Hebrew], spellings: 3, size: 96, dropout: 0.1}
      trainer: {epochs: 10}

  # Short sentences with words alone, which teach nothing but the language.
  short/de_gsd.conllu: {do: text, tokenizer: "${first}", language: de, longest: 5, most: 1200, sources: [{file: "${tatoeba}/de_tatoeba.txt.gz", layout: lines, every: 2}]}
  short/en_ewt.conllu: {do: text, tokenizer: "${first}", language: en, longest: 5, most: 1200, sources: [{file: "${tatoeba}/en_tatoeba.txt.gz", layout: lines, every: 2}]}
  short/es_gsd.conllu: {do: text, tokenizer: "${first}", language: es, longest: 5, most: 1200, sources: [{file: "${tatoeba}/es_tatoeba.txt.gz", layout: lines, every: 2}]}
  short/fr_gsd.conllu: {do: text, tokenizer: "${first}", language: fr, longest: 5, most: 1200, sources: [{file: "${tatoeba}/fr_tatoeba.txt.gz", layout: lines, every: 2}]}
  short/it_parlamint.conllu: {do: text, tokenizer: "${first}", language: it, longest: 5, most: 1200, sources: [{file: "${tatoeba}/it_tatoeba.txt.gz", layout: lines, every: 2}]}
  short/nl_alpino.conllu: {do: text, tokenizer: "${first}", language: nl, longest: 5, most: 1200, sources: [{file: "${tatoeba}/nl_tatoeba.txt.gz", layout: lines, every: 2}]}
  short/pt_bosque.conllu: {do: text, tokenizer: "${first}", language: pt, longest: 5, most: 1200, sources: [{file: "${tatoeba}/pt_tatoeba.txt.gz", layout: lines, every: 2}]}
  short/ru_gsd.conllu: {do: text, tokenizer: "${first}", language: ru, longest: 5, most: 1200, sources: [{file: "${tatoeba}/ru_tatoeba.txt.gz", layout: lines, every: 2}]}

  parser:
    do: train
    use: {model: xlmr, decoder: biaffine, decoders: joint}
    data:
      train: ["${work}/trees/parse/train/*", "${work}/short/*"]
      dev: ["${work}/trees/parse/dev/*"]
      capitals: 0.01
      cache: ${work}/cache
      cache_gb: 20
    model:
      encoder:
        read_layers: [5, 6, 7, 8]
        projection_size: 448
        dropout: 0.2
        input_dropout: 0.1
        weight_dropout: 0.1
        inputs: {characters: true, character_model: cnn, character_size: 192, treebanks: true}
      decoder: {arc_size: 256, algorithm: auto, dropout: 0.15}
      decoders:
        tagger: {size: 96, columns: [upos, feats]}
        lemmatizer: {name: dictionary_lemmatizer, size: 64}
        language: {}
    trainer: {epochs: 16, learning_rate: 0.004, muon_block: 256, batch_words: 2000, weight_decay: 0.1}

  # Everyday sentences, mended by a table, show the tokenizer the clitics that treebanks seldom have.
  text/de.conllu: {do: text, tokenizer: "${first}", language: de, sources: [{file: "${tatoeba}/de_tatoeba.txt.gz", layout: lines}]}
  text/es.conllu: {do: text, tokenizer: "${first}", language: es, sources: [{file: "${tatoeba}/es_tatoeba.txt.gz", layout: lines}]}
  text/fr.conllu: {do: text, tokenizer: "${first}", language: fr, sources: [{file: "${tatoeba}/fr_tatoeba.txt.gz", layout: lines, having: " des "}, {file: "${tatoeba}/fr_tatoeba.txt.gz", layout: lines, having: "-", every: 3}]}
  text/it.conllu: {do: text, tokenizer: "${first}", language: it, sources: [{file: "${tatoeba}/it_tatoeba.txt.gz", layout: lines}]}
  everyday/de_tatoeba.conllu: {do: resplit, source: "${work}/text/de.conllu", table: "${resplitting}", language: de, most: 2500}
  everyday/es_tatoeba.conllu: {do: resplit, source: "${work}/text/es.conllu", table: "${resplitting}", language: es, most: 2500}
  everyday/it_tatoeba.conllu: {do: resplit, source: "${work}/text/it.conllu", table: "${resplitting}", language: it, most: 2500}
  french.conllu: {do: resplit, source: "${work}/text/fr.conllu", table: "${resplitting}", language: fr}
  # The parser shows when French "des" is an article.
  everyday/fr_tatoeba.conllu: {do: contractions, source: "${work}/french.conllu", parser: "${work}/parser", token: des, words: [de, les]}
  splitter:
    do: tokenizer
    init: ${work}/first-splitter
    data:
      train: ["${work}/trees/split/train/*", "${work}/everyday/*", "${work}/everyday/*", "${work}/everyday/*"]
      # Dev lacks these clitics, and a fine-tuning that gains nothing there would be thrown away.
      dev: []
      held_out: 0
      cache: ${splitting.cache}
    tokenizer: {posts: ["${posts[0]}"], trainer: {epochs: 2, learning_rate: 0.001}}

  # Treebanks have few sentences of two or three words, and few of everyday verbs in the first or second person.
  clauses/es_gsd.conllu: {do: clauses, source: "${work}/text/es.conllu", parser: "${work}/parser", treebank: es_gsd, shortest: 7, count: 4000, every: 3}
  clauses/it_parlamint.conllu: {do: clauses, source: "${work}/text/it.conllu", parser: "${work}/parser", treebank: it_parlamint, shortest: 7, count: 4000, every: 4}
  tuned:
    do: train
    init: ${work}/parser
    data:
      train: ["${work}/trees/parse/train/*", "${work}/short/*", "${work}/clauses/*", "${work}/clauses/*"]
      dev: []
      held_out: 0
      capitals: 0.01
      cache: ${work}/cache
      cache_gb: 20
    model: {decoders: {tagger: {columns: [upos, feats]}}}
    trainer: {epochs: 1, learning_rate: 0.0006}

  small: {do: short_tables, parser: "${work}/tuned", trees: "${work}/trees/parse/train"}

ship:
  tokenizer: ${work}/splitter/tokenizer
  parser: ${work}/small
  main_run: ${work}/parser

scores:
  table: ${table}
  data: ${data}
  main: world
  measures: [Sentences, Words, UPOS, UFeats, Lemmas, LAS]
