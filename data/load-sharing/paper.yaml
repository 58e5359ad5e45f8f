title: Design of beams that share a load
citation: 'Bala Subramaniyan, Pan and Du, "Reliability-based design optimization of load sharing systems using SSI-Markov models", Designs 3(3):34, 2019'
notebook: 03_load_sharing.ipynb
finding: >-
  Table 2's three costs follow from its dimensions, but no reading that we tried gives those
  dimensions or its reliabilities. Under the paper's Markov models its DTMC and CTMC designs reach
  25 % and 69 %, not 95 %. Its Monte Carlo column is close to what beams give if they keep their
  geometry between loads, which is a likely explanation and not a reproduction.
parameters:
  target_reliability: {type: number, minimum: 0, maximum: 1}
  total_load: {type: number, above: 0}
  strength: {type: number, above: 0}
  span: {type: number, above: 0}
  height_sd: {type: number, above: 0}
  thickness_sd: {type: number, above: 0}
  height_bounds: {type: interval, above: 0}
  thickness_bounds: {type: interval, above: 0}
  load_sd: {type: number, above: 0}
  strength_sd: {type: number, above: 0}
  fix_at_means: {type: flag}
  load_count: {type: integer, minimum: 1, maximum: 1000000000}
  mission_months: {type: number, above: 0, maximum: 1000000}
  load_rate: {type: number, above: 0, maximum: 1000000}
  simultaneous_failures: {type: flag}
  population: {type: integer, minimum: 4, maximum: 1000}
  generations: {type: integer, minimum: 1, maximum: 1000}
  mutation: {type: number, minimum: 0, maximum: 1}
  samples: {type: integer, minimum: 1000, maximum: 10000000}
  seed: {type: integer, minimum: 0}
  beams: {type: integer, minimum: 1, maximum: 50}
  beams_required: {type: integer, minimum: 1, maximum: 50}
  sharing: {type: text, choices: [equal, local]}
  repair_probability: {type: number, minimum: 0, maximum: 1}
  repair_rate: {type: number, minimum: 0, maximum: 1000000}
  probability_method: {type: text, choices: [form, sampling]}
  keep_geometry: {type: flag}
  dimension_family: {type: text, choices: [normal, lognormal]}
  load_distribution: {type: text}
  components: {type: file}
  structure: {type: text}
checks:
  - {call: papers.load_sharing.check_section, with: [height_bounds, thickness_bounds]}
  - {call: distributions.parse, with: [load_distribution]}
  - {call: load_sharing.read_beams, with: [components, structure]}
  - call: papers.load_sharing.check_row
    with: [beams, beams_required, sharing, fix_at_means, load_distribution]
  - call: papers.load_sharing.check_evolution
    with: [population, generations, beams, sharing, fix_at_means, load_distribution]
  - {call: papers.load_sharing.check_listed, with: [components, fix_at_means, load_distribution]}
  - call: papers.load_sharing.check_scatter
    with: [load_distribution, fix_at_means, total_load, load_sd, beams, height_sd, thickness_sd, height_bounds, thickness_bounds]
