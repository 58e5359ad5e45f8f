title: Fuzzy stress-strength reliability
citation: 'Eryilmaz and Tütüncü, "Stress strength reliability in the presence of fuzziness", Journal of Computational and Applied Mathematics, 2015'
notebook: 01_stress_strength.ipynb
finding: >-
  The formulas and signatures reproduce. All six values of Table 1 match once its lost column is
  inferred as k = 2, 3, 5, and equation (3) is taken over the whole real line, not from 0.
  Our copy lacks the body of Table 2, so we give ours.
parameters:
  k: {type: number, list: true, minimum: 1.0e-30, maximum: 1.0e+30}
  strength: {type: text}
  stress: {type: text}
  membership: {type: text, choices: [exponential, ramp]}
  system: {type: text}
  strength_rate: {type: number, minimum: 1.0e-30, maximum: 1.0e+30}
  stress_rate: {type: number, minimum: 1.0e-30, maximum: 1.0e+30}
  table2_k: {type: number, minimum: 1.0e-30, maximum: 1.0e+30}
  sample_sizes: {type: integer, list: true, length: 2, minimum: 2, maximum: 500}
  samples: {type: file}
  confidence: {type: number, above: 0, below: 1}
  seed: {type: integer, minimum: 0}
checks:
  - {call: distributions.parse, with: [strength]}
  - {call: distributions.parse, with: [stress]}
  - {call: systems.parse, with: [system]}
  - {call: stress_strength.read_samples, with: [samples]}
