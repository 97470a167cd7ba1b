defaults: [reading, run, pipeline, empty_nodes, {model: biaffine}, {data: sample}, {trainer: default}, _self_]

# Distil several parsers into one:  nparse distill 'teachers=[a,b,c]' model=biaffine data.dir=FOLDER
# model, data and trainer are as for train; data.unlabelled adds sentences for the teachers to parse.
teachers: []          # checkpoints of any models, or one saved ensemble with its weights
method: soft          # soft targets, the ensemble's trees, or Kuncoro's loss: cost or tree_cost
gold_weight: 0.3      # for soft and trees: gold's share of the target on the training set
folds: null           # jackknife the votes on the training set; by default 5 for the costs, else none
fold_epochs: null     # by default as many as each teacher had
fold_cache: null      # where the folds' votes are kept; by default OUTPUT/folds
teacher_cache: null   # a folder that keeps the teachers' answers for other students; else they lie in OUTPUT a while
int8: false           # run the teachers in 8 bits, which on a CPU is faster for large ones, and a little less exact
