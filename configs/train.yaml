defaults: [reading, run, pipeline, empty_nodes, {model: biaffine}, {data: sample}, {trainer: default}, _self_]

# Train a parser:  nparse train model=biaffine data.dir=UD_Latin-Perseus output=checkpoints/latin
# encoder=MODEL, decoder=MODEL or decoders=MODEL takes that part from another model.
# A model's own settings are model.encoder.*, model.decoder.* and model.decoders.*; --help after model= describes them.
