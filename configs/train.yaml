defaults: [reading, run, pipeline, {model: biaffine}, {data: sample}, {trainer: default}, _self_]

# Train a parser:  nparse train model=biaffine data.dir=UD_Latin-Perseus output=checkpoints/latin
# encoder=MODEL or decoder=MODEL takes that part from another model.
# A model's own settings are model.encoder.* and model.decoder.*, and it may change the trainer's defaults.
