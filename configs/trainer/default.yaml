epochs: 60            # the most passes over the training set
max_steps: null       # stop after this many updates
max_minutes: null     # stop by then; the learning rate falls in time with the clock
patience: 20          # stop after this many epochs with no gain on dev; null never does
select: las           # what "best on dev" means: las, uas or tagged_las (UPOS right too)
batch_words: 1000     # padded words in a batch, and 64 times as many possible arcs
batch_sentences: null # the most sentences in a batch
min_batches: null     # on small data, batches shrink until an epoch has about this many; null is 20 to 50, by size
optimizer: adam       # muon (with adam for embeddings and biases), adam, sgd or adagrad
muon_block: 256       # muon cuts larger matrices into bands of at most so many rows, which is faster
learning_rate: 0.003  # the highest of the schedule
beta1: 0.9            # for sgd, the momentum
beta2: 0.95           # the decay of adam's second moment
epsilon: 1.0e-8       # keeps adam and adagrad from dividing by 0
weight_decay: 0.0     # decoupled, for adam
l2: 0.0               # adds l2 / 2 times the squared weights to the loss
clip: 5.0             # the largest gradient norm
loss_per: word        # the loss is a mean by word, by sentence, or a sum over the batch
schedule: linear      # linear (up, then down to 0), constant, exponential, inverse or halving
warmup: 0.03          # linear: the share of training during which the rate rises
decay: 1.0            # exponential: rate * decay ** (steps / decay_steps); inverse: rate / (1 + decay * epochs)
decay_steps: 1        # for the exponential schedule
average: 0.0          # above 0, parse with a moving average of the weights that has this decay
precision: auto       # float32, bfloat16 or float16; auto is mixed on CUDA and on CPUs with native bfloat16
stages: {}            # for a decoder that trains in stages: each one's share, and its changes to the above
