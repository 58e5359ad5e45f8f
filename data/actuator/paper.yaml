title: Evidential network of an actuator
citation: 'Amrani, Saintis, Sarsri and Barreau, "Evidential networks for evaluating predictive reliability of mechatronics systems under epistemic uncertainties"'
notebook: 04_actuator.ipynb
finding: >-
  The mass tables reproduce, apart from five cells of the interaction table, but Table 8 does not follow from Table 3.
  With the bearing's lower MTTF read as 0.81E+04 h, our band contains the printed one without the
  interaction. The printed drop with it cannot come from Table 7, under which no rate moves the belief.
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
checks:
  - {call: evidence.read_components, with: [components, structure]}
  - {call: evidence.arrhenius, with: [activation_energy, stressed_temperature, normal_temperature]}
