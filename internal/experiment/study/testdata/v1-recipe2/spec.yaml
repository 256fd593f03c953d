version: 1
instances: [{file: bag.json, name: bag}]
methods:
  - {shots: 16, noise: [0, 0.1], restarts: 1, iterations: 2}
  - {shots: 16, backends: "ionq:emulator", iterations: 1}
  - {baseline: annealing, evaluations: 20}
baselines: [random]
