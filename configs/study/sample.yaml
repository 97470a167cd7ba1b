# @package _global_

# A trial on the embedded, model-labelled sample. Its figures say nothing about the parsers.
treebanks: [sample]
halve: true
models: [chen_manning, kg_graph, biaffine_small]
overrides: [trainer.epochs=2]
student: {model: biaffine_small, setups: [both]}
output: checkpoints/study-sample
