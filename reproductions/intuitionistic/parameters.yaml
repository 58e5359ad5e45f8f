components: data/intuitionistic/components.csv
structure: null
mission_time: 1000.0
level: 0.5
example_low: 0.4
example_mode: 0.7
example_high: 0.9
example_membership: 0.8
example_non_membership: 0.1
example_point: 0.5
decision_pair: [0.5, 0.8]
strict_decision_pair: [0.98, 0.96]
seed: 1
