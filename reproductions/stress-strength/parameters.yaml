k: [2.0, 3.0, 5.0]
strength: norm(3, 0.5)
stress: norm(1, 1)
membership: exponential
system: null
strength_rate: 1.0
stress_rate: 5.0
table2_k: 2.0
sample_sizes: [20, 30]
samples: data/stress-strength/samples.csv
confidence: 0.95
seed: 1
family: null
