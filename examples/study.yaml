# Which penalty suits small multiple knapsacks, and how many shots does it need?
version: 1
name: penalties
instances:
  - knapsack.json
  - generate: {count: 9, items: 3, knapsacks: 3}
penalties: [step, hinge, unbalanced]
optimizers: [nft]
restarts: 2
shots: [exact, 16, 256]
seeds: [1, 2]
