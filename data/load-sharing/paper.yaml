title: Design of beams that share a load
citation: 'Bala Subramaniyan, Pan and Du, "Reliability-based design optimization of load sharing systems using SSI-Markov models", Designs 3(3):34, 2019'
notebook: 03_load_sharing.ipynb
finding: >-
  Table 2's three costs follow from its dimensions. Its static design meets the required 95 %, and
  gives the printed Monte Carlo value if each beam is drawn once, though that may be chance. No
  reading that we tried gives its optimal dimensions or its other reliabilities: in the paper's chains as we read them, its DTMC and
  CTMC designs reach 25 % and 69 %. The cause is not known. The same code gives three problems from
  Dakota's manual to within 0.3 %.
summary:
  - name: Table 2
    claims: ["table2.*"]
    what: Three optimal designs, with their costs and reliabilities
    why: The costs follow from the printed designs, but no reading that we tried gives those designs or their beam reliabilities.
  - name: Sections 2.1 and 4
    claims: ["section*"]
    what: Four remarks on the results
    why: The printed CTMC design does go beyond the limit state for the full load.
  - name: Equations
    claims: ["equation*"]
    what: FORM, the chains, the limit state and the cost
    why: As our copy prints them, (7), (40) and (47) have slips, and that in (7) may come from our copy's extraction.
  - name: Dakota's steel section
    claims: ["dakota.steel.*"]
    what: A probability of failure by FORM
  - name: Dakota's cantilever
    claims: ["dakota.cantilever.*"]
    what: An optimal design under two constraints
    why: Our thickness is 3.888, and the manual prints 3.88.
  - name: Dakota's short column
    claims: ["dakota.column.*"]
    what: An optimal design under correlated loads
    why: Our width is 8.67, and the manual's 8.68 is a little safer than is required.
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
  - {call: papers.load_sharing.read_beams, with: [components, structure]}
  - call: papers.load_sharing.check_row
    with: [beams, beams_required, sharing, fix_at_means, load_distribution]
  - call: papers.load_sharing.check_evolution
    with: [population, generations, beams, sharing, fix_at_means, load_distribution]
  - {call: papers.load_sharing.check_listed, with: [components, fix_at_means, load_distribution]}
  - call: papers.load_sharing.check_scatter
    with: [load_distribution, fix_at_means, total_load, load_sd, beams, height_sd, thickness_sd, height_bounds, thickness_bounds]
