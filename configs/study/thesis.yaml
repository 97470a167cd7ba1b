# @package _global_

# Antonelli (2018): its treebanks, downloaded once, its settings, and five seeds.
# Its vectors, from itWaC, are not public: name yours with vectors=.
treebanks: [isdt, postwita]
seeds: [1, 2, 3, 4, 5]
recipe: thesis
student: {model: kg_graph, overrides: [method=cost]}
output: checkpoints/study-thesis
