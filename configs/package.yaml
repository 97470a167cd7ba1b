# Make a wheel of a model, with a card:  nparse package checkpoint=french output=dist
checkpoint: null      # any checkpoint; a README.md in its folder is the card, and else one is written
output: dist          # the folder for the wheel
name: null            # what nparse.load will know it by; by default the checkpoint's folder
version: null         # of the package; by default 1.0.0
licence: null         # an SPDX name, such as CC-BY-SA-4.0
half: false           # round the weights to 16 bits, which halves the size
plugins: []           # modules to import, which define encoders or decoders of your own
