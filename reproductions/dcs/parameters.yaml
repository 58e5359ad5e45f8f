mission_times: [200.0, 400.0, 600.0, 800.0, 1000.0]
analysis_time: 600.0
fault_tree: data/dcs/tree.dft
ratings: data/dcs/ratings.csv
weights: data/dcs/weights.csv
scale: data/dcs/scale.csv
defuzzifier: area
dormancy: null
intervals: [1, 2, 5, 10]
seen_working: null
seen_failed: null
simulate: false
samples: 200000
seed: 1
top_event: null
histogram: null
