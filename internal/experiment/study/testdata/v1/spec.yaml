version: 1
instances: [bag.json]
penalties: [step]
optimizers: [nft]
restarts: 1
shots: [exact, 16]
seeds: [1, 2]
