title: Intuitionistic fuzzy reliability
citation: 'Amer, Rakesh and Ranjit, "Applying a New Method of Soft-computing for System Reliability", Journal of Applied Sciences'
notebook: 02_intuitionistic.ipynb
finding: >-
  The worked example and the series and parallel formulas reproduce. One example rests on a figure
  that our copy lacks, and three definitions are misprinted in it. The parallel rule lets one
  confident component make the whole system confident, so we show the extension principle beside it.
parameters:
  components: {type: file}
  structure: {type: text}
  mission_time: {type: number, minimum: 0, maximum: 1.0e+12}
  level: {type: number, minimum: 0, maximum: 1}
  example_low: {type: number, minimum: 0, maximum: 1}
  example_mode: {type: number, minimum: 0, maximum: 1}
  example_high: {type: number, minimum: 0, maximum: 1}
  example_membership: {type: number, minimum: 0, maximum: 1}
  example_non_membership: {type: number, minimum: 0, maximum: 1}
  example_point: {type: number, minimum: 0, maximum: 1}
  decision_pair: {type: number, list: true, length: 2, minimum: 0, maximum: 1}
  strict_decision_pair: {type: number, list: true, length: 2, minimum: 0, maximum: 1}
  seed: {type: integer, minimum: 0}
checks:
  - {call: fuzzy.read_components, with: [components, structure]}
  - call: fuzzy.IntuitionisticNumber
    with: [example_low, example_mode, example_high, example_membership, example_non_membership]
