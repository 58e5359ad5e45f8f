title: Dynamic fault tree of a train's data link
citation: 'Duan and Fan, "Reliability evaluation of data communication system based on dynamic fault tree under epistemic uncertainty", Mathematical Problems in Engineering, 2014'
notebook: 05_dcs.ipynb
finding: >-
  Our copy has none of the paper's tables or figures, so its numbers cannot be checked. We run the whole
  method on a stand-in with model-labelled ratings, where a Bayesian network, a Markov chain and a
  simulation agree. Two classic benchmarks from outside the paper reproduce to every printed digit.
parameters:
  mission_times: {type: number, list: true, minimum: 0, maximum: 1.0e+12}
  analysis_time: {type: number, above: 0, maximum: 1.0e+12}
  fault_tree: {type: file}
  ratings: {type: file, optional: true}
  weights: {type: file, optional: true}
  scale: {type: file}
  defuzzifier: {type: text, choices: [area, centroid, left-right]}
  dormancy: {type: number, minimum: 0, maximum: 1}
  intervals: {type: integer, list: true, minimum: 1, maximum: 1000}
  seen_working: {type: text, list: true}
  seen_failed: {type: text, list: true}
  simulate: {type: flag}
  samples: {type: integer, minimum: 100, maximum: 10000000}
  seed: {type: integer, minimum: 0}
checks:
  - {call: papers.dcs.load, with: [fault_tree, ratings, weights, scale, defuzzifier, dormancy, seen_working, seen_failed]}
