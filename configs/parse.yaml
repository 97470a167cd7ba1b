defaults: [reading, _self_]

# Parse a file:  nparse parse checkpoint=checkpoints/biaffine input=in.conllu output=out.conllu
checkpoint: null      # a parser, a pipeline or an ensemble
grammar: null         # or a CFG or PCFG in NLTK's notation, with a sentence of words on each line of the input
algorithm: cky        # for a grammar: cky or earley
parses: best          # for a grammar: the best, their count, or all
input: "-"            # CoNLL, columns, brackets, plain text or a table of texts: a file, a folder or a list; - is standard input
input_format: auto    # by name, else by content; or conllu, columns, brackets, a document with headings and lists, running text, or a line for each of: paragraphs, lines (sentences), words
text_field: null      # in a table (.csv, .tsv, .jsonl, .parquet or .xlsx), the column of texts; by default text, in any case
id_field: null        # and that of their ids; by default id, or else the rows are numbered
dehyphenate: false    # join a word that a hyphen breaks across two lines, as in text from a PDF
language: null        # a code, such as de, for a model of several languages; by default it finds each sentence's
rules: null           # a YAML file of your own abbreviations, tokens and lemmas
treebank: null        # whose habits to follow, for a model that tells several apart; by default the largest
output: "-"           # may equal input, to fill its empty columns; - is standard output
overwrite: false      # let an output that equals the input change columns that are filled
format: auto          # as the input, or conllu, csv, json, jsonl, or a drawing: tree, svg, html or latex; auto goes by the output's name, which may also end in .parquet or .xlsx
offsets: false        # add TokenRange=START:END to MISC, for plain text
spacing: false        # add SpacesAfter and its like, from which the text can be restored exactly
source: false         # add a comment with the file and line that each sentence came from
confidence: false     # add Confidence=0.987 to MISC; needs a graph parser or an ensemble. With a PCFG, add probabilities
deps: auto            # the input's DEPS goes with its tree; enhanced makes it by rule from the new tree, fill copies that there, and clear empties even a model's own
keep_arcs: false      # keep the heads and labels that the input has, and complete the tree; needs a graph parser
k_best: null          # write so many trees of each sentence, up to 10,000, with their probabilities; needs a graph parser
int8: false           # 8-bit products in large layers: faster on a CPU, and a little less exact
bfloat16: null        # likewise for 16-bit products, where they are native; by default as the checkpoint says
shards: 1             # cut the input file into so many parts, whose outputs join with cat ...
shard: 0              # ... and parse this one, counted from 0
batch_words: null     # words in a batch; by default 5,000 on a CPU and 50,000 on a GPU
device: auto          # cpu, cuda or cuda:N; auto takes a GPU if there is one
threads: null         # CPU threads, or for a large file worker processes; by default one for each core
plugins: []           # modules to import, which define encoders or decoders of your own
