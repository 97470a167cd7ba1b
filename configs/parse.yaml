defaults: [reading, _self_]

# Parse a file:  nparse parse checkpoint=checkpoints/biaffine input=in.conllu output=out.conllu
checkpoint: null      # a parser or an ensemble
input: "-"            # CoNLL-U or CoNLL-X; - is standard input
output: "-"           # may equal input; - is standard output
confidence: false     # add Confidence=0.987 to MISC; needs a graph parser or an ensemble
int8: false           # 8-bit weights in large layers: faster on a CPU, and a little less exact
batch_words: 5000     # words in a batch; lower it to use less memory
device: auto          # cpu, cuda or cuda:N; auto takes a GPU if there is one
threads: null         # CPU threads; by default torch chooses
plugins: []           # modules to import, which define encoders or decoders of your own
