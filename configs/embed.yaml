# Train skip-gram word vectors:  nparse embed input=corpus.txt.gz output=words.vec
input: []             # plain text: a file or a list of files, which may be compressed
output: null          # word2vec text format, for data.vectors=
size: 100             # of each vector
window: 2             # words on each side; a narrow window groups words by syntax rather than topic
min_count: 3          # rarer words get no vector
epochs: 10            # passes over the text
lowercase: true       # give Word and word one vector
threads: 2            # only threads=1 gives the same vectors twice
seed: 1               # of all random choices
encoding: utf-8       # of the input
max_line: 100000000   # a line with more characters is refused
