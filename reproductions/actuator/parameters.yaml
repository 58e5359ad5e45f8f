mission_time: 5000.0
components: data/actuator/components.csv
structure: null
interaction_rate: null
activation_energy: [0.6, 0.7]
normal_temperature: 313.15
stressed_temperature: 393.15
samples: 200000
seed: 1
confidence: 0.9
