# @package _global_

# The nine parsers on treebanks of your own, which treebanks= names.
treebanks: []
