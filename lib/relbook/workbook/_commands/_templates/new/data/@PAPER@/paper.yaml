title: Two pumps in parallel
citation: A made-up example. Replace it with your paper's authors, title, journal and year.
notebook: "@STEM@.ipynb"
finding: Both values of the made-up Table 1 follow from its failure rate.
summary:
  - {name: Table 1, claims: ["table1.*"], what: Reliability of two pumps in parallel}
parameters:
  rate: {type: number, minimum: 0}
  times: {type: number, list: true, above: 0}
  seed: {type: integer, minimum: 0}
