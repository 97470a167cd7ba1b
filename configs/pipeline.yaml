defaults: [{trainer@tokenizer.trainer: default}, {trainer@tagger.trainer: default}, _self_]

pipeline: false       # train a tokenizer and a tagger too, so that the checkpoint parses raw text
tokenizer:            # its trainer, and the tagger's, have the settings of trainer
  posts: []           # train and dev files whose "sentences" are whole posts; these teach no sentence ends
  text: []            # raw text, which shows the abbreviations of the language
  word_lists: null    # abbreviations and tokens: any of de, en, es, fr and it, or YAML files; by default the language's
  habits:             # of some languages; these defaults do no harm to the others
    host_accents: "\u0301" # combining accents that a verb takes before clitics, as in Spanish cuéntamelo
    ending_after_dot: 4 # the most letters that follow an abbreviation's dot, as in Italian dott.ssa
    quotes: ["«»", "“”", '""'] # the pairs that training puts around some sentences
    new_clitics: 0.4  # the share of tokens with clitics that training makes anew from known parts
    homographs: 0.04  # the share of nouns after an article that training turns into a contraction's double
  network:
    embedding_size: 48 # of the characters
    size: 64          # of one direction of the BiLSTM
    layers: 2         # of the BiLSTM
    dropout: 0.2      # on its vectors
    spellings: 1      # the most ways to expand one contraction; more than 1 for several languages at once
    pretrained: null  # a frozen Hugging Face encoder to read too, as for languages written without spaces ...
    pretrained_layer: 4  # ... and its layer
    deep_scripts: []  # as [Han,Thai]: only these read that layer, and others the encoder's table, which is quicker
  trainer: {epochs: "${trainer.epochs}", batch_words: 800, learning_rate: 0.006, weight_decay: 0.1}
tagger:               # unused if the model tags by itself, as joint does
  share_vectors: true # false gives data.vectors to the tagger alone, for a smaller checkpoint
  encoder:            # its settings are those of model.encoder
    name: bilstm
    inputs:
      characters: true
      character_size: 160
      normalization: social
      min_count: 2
      initial_deviation: 0.3
      dropout: 0.15
      rare_word_dropout: 4.0
    layers: 2
    size: 128
    residual: true
    input_dropout: 0.2
    dropout: 0.3
    weight_dropout: 0.2
  trainer: {epochs: "${trainer.epochs}", optimizer: muon, learning_rate: 0.005, weight_decay: 0.2}
