title: Evidential network of an actuator
citation: 'Amrani, Saintis, Sarsri and Barreau, "Evidential networks for evaluating predictive reliability of mechatronics systems under epistemic uncertainties"'
notebook: 04_actuator.ipynb
finding: >-
  Table 8 does not follow from Table 3 as our copy prints it. With the bearing's lower MTTF read as 0.81E+04 h,
  our band contains the printed one without the interaction. Under exact inference, Table 7 cannot lower the belief
  as printed; a solver that carries marginals alone would lower it, and so would a steady extra rate.
summary:
  - name: Table 8
    claims: ["table8.*"]
    what: The band at 5000 h
    why: "Table 3 gives a wider band, and under exact inference the interaction cannot lower the belief."
  - name: Figure 9
    claims: ["figure9.*"]
    what: The band of the coil
    why: "We give our own value for the coil in its place."
  - name: Section 4
    claims: ["section4.*"]
    what: The mass table of a component
    why: "The matrix is right, but the prose swaps the least and the greatest rate."
  - name: Tables 2 and 7
    claims: [table7]
    what: The mass table under stress
    why: "Two rows are misprinted, and a source that may have failed is taken to have failed."
  - name: Tables 4 to 6
    claims: [table4, table5, table6]
    what: The series gate, and the Bel and Pl nodes
    why: "Our copy garbles the parent columns of Table 4, so we infer them."
  - name: Section 5
    claims: ["section5.*"]
    what: Bel and Pl bound the reliability
    why: "With Table 7, the plausibility can be below the true reliability."
  - name: Simon and Weber's bridge
    claims: ["bridge.*"]
    what: A bridge of five reliability intervals
    why: "We infer the layout, and read one input as a slip."
parameters:
  mission_time: {type: number, minimum: 0, maximum: 1.0e+12}
  components: {type: file}
  structure: {type: text}
  interaction_rate: {type: interval, minimum: 0, maximum: 1.0e+12}
  activation_energy: {type: interval, minimum: 0, maximum: 10}
  normal_temperature: {type: number, minimum: 1, maximum: 5000}
  stressed_temperature: {type: number, minimum: 1, maximum: 5000}
  samples: {type: integer, minimum: 100, maximum: 10000000}
  seed: {type: integer, minimum: 0}
  confidence: {type: number, above: 0, below: 1}
checks:
  - {call: evidence.read_components, with: [components, structure, confidence]}
  - {call: evidence.arrhenius, with: [activation_energy, stressed_temperature, normal_temperature]}
