defaults: [reading, _self_, {study: sample}]

# Train many parsers and write every table:  nparse study study=local 'treebanks=[GENERAL,TWEETS]'
# trainer.* and model.* go to every run. hydra/launcher=joblib or submitit_slurm starts runs side by side.
treebanks: []         # folders with train, dev and test files, or names such as isdt; the last is the target
halve: false          # cut each treebank in two, so that one is enough for every table
models: [chen_manning, stack_lstm, kg_transition, kg_graph, andor, cheng, biaffine, shi, jptdp] # the parsers to compare
setups: []            # what to train on: a treebank's name, or both (all, if there are more); by default each
seeds: [1]            # each model trains once with each
also: []              # single runs besides, each as SETUP/MODEL/SEED
recipe: default       # or paper, the authors' settings; or thesis, those of Antonelli (2018)
vectors: null         # word vectors for every run
overrides: []         # of nparse train, for every run
student:
  model: biaffine     # distilled from each parser's best run; null for none
  setups: []          # by default every setup but the target alone, unless that is the only one
  overrides: []       # of nparse distill
  unlabelled: []      # CoNLL-U with no trees, for the teachers to parse
published: null       # show the figures of Antonelli (2018) beside these; by default if the target is Italian
output: checkpoints/study # for the runs and the tables
dry_run: false        # print the plan, and stop
device: auto          # cpu, cuda or cuda:N; auto takes a GPU if there is one
threads: null         # CPU threads of each run; by default torch chooses
plugins: []           # modules to import, which define encoders or decoders of your own
