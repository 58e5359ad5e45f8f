title: Dynamic fault tree of a train's data link
citation: 'Duan and Fan, "Reliability evaluation of data communication system based on dynamic fault tree under epistemic uncertainty", Mathematical Problems in Engineering, 2014'
notebook: 05_dcs.ipynb
finding: >-
  Our copy has none of the paper's tables, figures or equations, so its numbers cannot be checked. We run
  the whole method on a stand-in with made-up, model-labelled ratings, where the Bayesian network, a Markov
  chain and a simulation agree. We get the published answers for four fault trees from other sources.
  The paper's mapping to a network, as we read it, needs one more arrow if a trigger takes a primary but
  not its spare. The least certain step is from words to rates: two other rules in use, which the paper
  passes over for a closer match with real data, give a mean time to failure forty times shorter.
summary:
  - {name: Table 2, claims: [table2, "table2.*"], what: Rates from the raters' words, why: "The ratings are lost too, so we run a stand-in."}
  - {name: Table 6, claims: [table6, "table6.*"], what: Unreliability by each method, why: "The tree is lost too, so we run a stand-in."}
  - {name: Table 7, claims: [table7, "table7.*"], what: Sensitivity indices, why: "The tree is lost too, so we run a stand-in."}
  - {name: Table 8, claims: [table8, "table8.*"], what: Diagnostic importance, why: "The tree is lost too, so we run a stand-in."}
  - {name: Section 5, claims: [convergence, "ranking.*"], what: What the text says of Tables 6 to 8, why: "A stand-in can neither confirm nor refute it."}
  - {name: Formulas and Tables 3 to 5, claims: ["formula.*", table3, table4], what: The method's equations, why: "We rebuild them from the text and from another article of Duan's."}
  - {name: DFTCalc, claims: [benchmark.cascaded_pand, benchmark.cardiac_assist], what: Two classic dynamic trees}
  - {name: Aslansefat and Latif-Shabgahi, claims: [benchmark.cardiac_assist_hours, benchmark.amari_gate], what: A cardiac assist system and a priority gate, why: "One dormancy is not printed, so we take it from their code."}
  - {name: Meng and Lu, claims: ["meng.*"], what: Words to a probability, why: "They round along the way, which moves the fourth digit."}
parameters:
  mission_times: {type: number, list: true, minimum: 0, maximum: 1.0e+12}
  analysis_time: {type: number, above: 0, maximum: 1.0e+12}
  fault_tree: {type: file}
  ratings: {type: file, optional: true}
  weights: {type: file, optional: true}
  scale: {type: file}
  defuzzifier: {type: text, choices: [area, centroid, left-right]}
  dormancy: {type: number, minimum: 0, maximum: 1}
  intervals: {type: integer, list: true, minimum: 1, maximum: 1000}
  seen_working: {type: text, list: true}
  seen_failed: {type: text, list: true}
  simulate: {type: flag}
  samples: {type: integer, minimum: 100, maximum: 10000000}
  seed: {type: integer, minimum: 0}
  top_event: {type: text}
  histogram: {type: text, choices: [values, weights]}
checks:
  - {call: papers.dcs.load, with: [fault_tree, ratings, weights, scale, defuzzifier, dormancy, seen_working, seen_failed, top_event, histogram]}
