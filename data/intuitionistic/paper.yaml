title: Intuitionistic fuzzy reliability
citation: 'Amer, Rakesh and Ranjit, "Applying a New Method of Soft-computing for System Reliability", Journal of Applied Sciences'
notebook: 02_intuitionistic.ipynb
finding: >-
  The worked example and the series and parallel formulas reproduce. One example rests on a figure
  that our copy lacks, and three definitions may have been garbled in extracting its text. The
  parallel rule gives a system its most trusted component's grades, and the extension principle
  those of its least trusted. Neither is always sensible, so we show both.
summary:
  - name: Example of Fig. 2
    claims: ["example.*"]
    what: Memberships of a vague reliability
  - name: Example of Fig. 1
    claims: ["representation.*"]
    what: Two (α, β) representations
    why: Our copy lacks the figure with the curve from which one of them is read.
  - name: System formulas
    claims: ["series.*", "parallel.*", "reduction.*"]
    what: Series, parallel, and the case without hesitation
  - name: Three definitions
    claims: ["definition.*"]
    what: Necessity, interior and the low end, as our copy prints them
    why: These may be errors of our copy's text extraction, and are no disagreement with the authors.
  - name: Simon and Weber
    claims: ["bridge.*"]
    what: The mode of a bridge of triangular numbers
    why: We infer the layout of the bridge.
  - name: Rajora, Baghel and Singh
    claims: ["network.*"]
    what: The corners of a network of trapezoidal numbers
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
