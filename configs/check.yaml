# Find the errors in a treebank:  nparse check input=treebank.conllu folds=5
input: null           # a CoNLL-U file; - is standard input
encoding: utf-8       # of the file
output: "-"           # for the report; - is standard output
format: auto          # text, json or html; auto goes by the output's name
single_root: null     # whether several roots are an error; by default they are if the labels are UD's or SUD's
folds: 0              # with 2 or more, parsers of the other folds rank the arcs that are most likely wrong
suspects: null        # the most arcs to list; by default 100, and in JSON all
parser: biaffine_small  # the model for the folds, which must be a graph parser
epochs: 20            # for each fold; null is the model's own number
seed: 1               # of the folds, and of training
device: auto          # cpu, cuda or cuda:N; auto takes a GPU if there is one
threads: null         # exactly so many CPU threads; by default one for each core
