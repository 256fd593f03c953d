instances: bag.json
backends: ibm:emulator
iterations: 3
shots: 16
seeds: [1, 2]
