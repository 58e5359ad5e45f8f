title: One bridge, five views
notebook: 00_start_here.ipynb
parameters:
  structure: {type: text}
  fault_tree: {type: file}
  component_reliability: {type: number, minimum: 1.0e-6, below: 1}
  mission_time: {type: number, minimum: 1.0e-6, maximum: 1.0e+9}
  scatter: {type: number, minimum: 0.001, maximum: 10}
  stress_share: {type: number, minimum: 0, maximum: 0.999}
  full_margin: {type: number, minimum: 1.0e-6, maximum: 100}
  rate_factor: {type: number, minimum: 1, maximum: 1000}
  membership: {type: number, minimum: 0.001, maximum: 1}
  non_membership: {type: number, minimum: 0, maximum: 1}
  transfer: {type: number, minimum: 0, maximum: 1}
  beta: {type: number, minimum: 0, maximum: 1}
  seed: {type: integer, minimum: 0}
checks:
  - {call: systems.parse, with: [structure]}
  - {call: faulttree.read, with: [fault_tree]}
  - call: fuzzy.IntuitionisticNumber
    with: [component_reliability, component_reliability, component_reliability, membership, non_membership]
