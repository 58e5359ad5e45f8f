title: Fuzzy stress-strength reliability
citation: 'Eryilmaz and Tütüncü, "Stress strength reliability in the presence of fuzziness", Journal of Computational and Applied Mathematics, 2015'
notebook: 01_stress_strength.ipynb
finding: >-
  The formulas hold, and both signatures come out. All six values of Table 1 match once its lost
  column is inferred as k = 2, 3, 5, with the stress running over the whole real line. Our copy
  lacks the body of Table 2, so we give ours.
summary:
  - {name: Table 1, claims: ["table1.*"], what: Fuzzy reliability and its bound, why: "Our copy lost the column of k, so we infer it."}
  - {name: Example 4, claims: ["example4.*"], what: Signatures of two systems}
  - {name: Table 2, claims: [table2], what: Five systems of three components, why: "We give ours for k = 2, checked in three ways."}
  - name: Section 2
    claims: [equation3.integral, "example1.*", equation4.bound, "example2.*", "estimator.*"]
    what: The integral, its bound and its estimator
  - {name: Section 3, claims: ["section3.*", example3.closed_form], what: Systems under a common stress}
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
  family: {type: text}
checks:
  - {call: stress_strength.families, with: [family]}
  - {call: distributions.quantity, with: [strength]}
  - {call: distributions.quantity, with: [stress]}
  - {call: systems.parse, with: [system]}
  - {call: stress_strength.read_samples, with: [samples, strength, stress]}
