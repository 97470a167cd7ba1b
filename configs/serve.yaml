# Serve parsers over HTTP:  nparse serve checkpoint=italian port=8001
checkpoint: []        # one or a list, each served under its folder's name; the first is the default
aliases: []           # further names, as in [de:multilingual,fr:multilingual]
host: 127.0.0.1       # 0.0.0.0 lets other machines in; there is no password and no TLS
port: 8001            # 0 takes any free one
max_body: 1048576     # bytes in a request; more gives 413
max_words: 1000       # words in a sentence; more gives 400
max_requests: 64      # requests under way; more gives 503
max_queued: 4194304   # bytes of the requests under way; past that, those over 16 KiB give 503
read_seconds: 30      # a body that takes longer to arrive gives 408
rules: null           # a YAML file of your own abbreviations, tokens and lemmas, for every model
int8: false           # 8-bit products in large layers: faster on a CPU, and a little less exact
bfloat16: null        # likewise for 16-bit products, where they are native; by default as the checkpoint says
device: auto          # cpu, cuda or cuda:N; auto takes a GPU if there is one
threads: null         # exactly so many CPU threads; by default one for each core
plugins: []           # modules to import, which define encoders or decoders of your own
