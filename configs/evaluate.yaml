defaults: [reading, _self_]

# Score a parsed file:  nparse evaluate gold=test.conllu system=out.conllu
# Compare several:      nparse evaluate gold=test.conllu 'system=[a.conllu,b.conllu]' report=report.html
gold: null            # the file with the right annotation
system: []            # a file or a list of files; - is standard input
names: []             # of the systems; by default their file names
format: table         # or json
measures: auto        # words needs trees on gold's words, tags only those words, conll18 only its characters;
                      # spans is conlleval's F1, brackets is evalb's, and empty_nodes that of their place and kind
target: auto          # in CoNLL-U, the column or the key of MISC that a model labelled
details: false        # add tables by label, tag, arc length and sentence length; JSON always has them
report: null          # write all tables, charts and the worst sentences to this HTML file
punctuation: true     # false leaves out words tagged PUNCT in gold
symbols: true         # false leaves out forms made only of ASCII punctuation, as DependAble does
subtypes: true        # false reads acl:relcl as acl, as the official UD scorer does
samples: 10000        # of the paired bootstrap
seed: 1               # of the significance test
worst: 10             # sentences drawn in the report
