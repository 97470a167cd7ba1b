defaults: [reading, _self_]

# Combine parsed files:  nparse combine 'inputs=[a.conllu,b.conllu,c.conllu]' output=out.conllu
# Or checkpoints:        nparse combine 'checkpoints=[a,b,c]' soft=true input=in.conllu output=out.conllu
inputs: []            # parses of the same words, from any parser; the earliest wins ties
checkpoints: []       # in place of inputs: parsers to run on input
input: null           # for checkpoints; by default standard input, or nothing if save is given
output: "-"           # - is standard output
method: cle           # majority, switching, or reparsing with cle or eisner
soft: false           # for checkpoints: graph parsers vote with their probabilities
weights: auto         # fitted if there is dev, and else by the checkpoints' stored scores; w2: equal; w3: each voter's LAS on dev; w4: that LAS by UPOS; fitted: learnt on dev
select: false         # keep the voters that do best together on dev
dev: null             # gold trees for weights, select and calibration; never the data being parsed
dev_inputs: []        # for inputs: the same voters' parses of dev, in the same order
save: null            # for checkpoints: a folder for the ensemble, which then loads like any parser
overwrite: false      # let save replace a checkpoint, or output the filled columns of an input
confidence: false     # add Confidence=0.987 to MISC: the share of the vote, calibrated if dev is given
treebank: null        # whose habits to follow, for a model that tells several apart; by default the largest
deps: auto            # DEPS is cleared; fill copies the new tree there
batch_words: null     # words in a batch; by default 5,000 on a CPU and 50,000 on a GPU
device: auto          # cpu, cuda or cuda:N; auto takes a GPU if there is one
threads: null         # exactly so many CPU threads; by default one for each core
plugins: []           # modules to import, which define encoders or decoders of your own
