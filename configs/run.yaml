recipe: default       # or paper, the authors' settings; or thesis, those of Antonelli (2018)
target: auto          # what a model that labels words learns: span, upos, xpos, feats, lemma, deprel or a key of MISC
init: null            # a trained model or pipeline to fine-tune; its settings become the defaults, at a lower rate
output: null          # the checkpoint folder; by default the first free of checkpoints/MODEL, MODEL-2 ...
resume: false         # go on with the run in output
overwrite: false      # replace the run in output
tracker: null         # also send each epoch's metrics to tensorboard or wandb
seed: 1               # of all random choices; with threads= it gives one result
deterministic: true   # on a GPU, use only kernels that give the same weights for the same seed
device: auto          # cpu, cuda or cuda:N; auto takes a GPU if there is one
threads: null         # exactly so many CPU threads; by default one for each core
plugins: []           # modules to import, which define encoders or decoders of your own
record: null          # in a run's settings.yaml: its command, versions and the hashes of its data, which a rerun checks
