encoding: utf-8       # of input files; a byte-order mark overrides it
skip_invalid: false   # skip faulty sentences and say how many, instead of stopping at the first
columns: []           # of a column file, where their content does not tell, as in [id,word,xpos,_,span]
max_words: 1000       # a longer sentence is refused
max_line: 1000000     # a line with more characters is refused
