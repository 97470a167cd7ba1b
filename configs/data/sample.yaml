# If no file and no model is named, the embedded sample is used.
train: []             # a file or a list of files
dev: []               # with no dev file, a part of train is held out, the same for every seed
test: []              # scored once, at the end
dir: null             # a folder of files with the word train, dev or test in their names
sample: null          # which embedded sample: dependencies, entities, chunks or brackets; by default the model's kind
treebank: null        # any Universal Dependencies treebank, such as UD_Latin-Perseus ...
release: null         # ... at a release, such as 2.18
held_out: 0.1         # the share of train that stands in for a missing dev file; with 0 the last epoch is kept
subtypes: true        # false reads acl:relcl as acl, which suits treebanks that disagree on subtypes
single_root: true     # false allows trees with several roots, as in Prague's treebanks; it needs a graph parser
folds: 0              # with 2 or more, cross-validate: each training sentence is parsed by a model that never saw it
fold: null            # train just this one of the folds, counted from 1, and test on it
language: null        # its code, for a model of several languages; by default what each file's name or folder begins with
capitals: 0.0         # the share of training sentences put in capitals, so that headings are parsed well
vectors: null         # word2vec (text or binary), fastText .vec or GloVe; kept in the checkpoint
max_vectors: 200000   # keep the first so many, and those of the training words
lexicon: []           # lines of a form, its lemma and perhaps its UPOS, for the lemmatiser and the tokenizer
unlabelled: []        # for distill: CoNLL-U with no trees, or plain text, for the teachers to parse
unlabelled_format: text  # of the plain text among them: text, lines or words, as for parse
cache: null           # for downloads and a frozen encoder's vectors; by default $NPARSE_CACHE, else ~/.cache/nparse
cache_gb: 10          # the most that those vectors take there; 0 keeps none
file_url: https://raw.githubusercontent.com/UniversalDependencies/{name}/{tag}/{file} # where a file of a UD treebank is fetched
listing_url: https://api.github.com/repos/UniversalDependencies/{name}/contents?ref={tag} # where its files are listed
downloads: []         # files with known checksums, as in data=isdt
