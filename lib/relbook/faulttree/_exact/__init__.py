"""The exact solver: Markov chains for the dynamic parts, joined by one decision diagram.

A question ("have these nodes failed, and those not?") is answered in five steps, a file each:

``_graph``     finds the nodes for which the order of failures matters.
``_skeleton``  cuts the tree into static gates above, and independent dynamic parts below.
``_module``    writes each dynamic part in a form that is free of names and rates.
``_chain``     grows that form's Markov chain. ``_machine`` takes its steps, and ``_symmetry``
               finds the states that can be merged.
``_solver``    solves the chains, and hands their results to the diagram as if they were events.

``_inquiry`` conditions an answer on each event, and ``_means`` integrates it over time.

Terms
-----
dynamic part
    Nodes that act on one another in time, and so need one Markov chain.
module
    A dynamic part in canonical form. Its nodes are numbered *cells*, and its rates are numbered
    *speeds*, so parts that differ only in their names and rates share one state space.
Skeleton
    The static gates that are left once the dynamic parts are cut out. Its leaves are the
    independent events, and the outputs of the chains.
output, pattern
    An output is a node of a dynamic part that the skeleton reads. A pattern says which of a
    part's outputs have failed.
coin
    A chance that is drawn once, at time 0: an event with a fixed probability, or whether a
    probabilistic dependency will act.
firing
    A trigger failing one of its dependents.
rivals
    Firings whose order may change the outcome, since they reach one priority gate, shared spare
    or restriction.
guard
    A ``seq`` of two nodes, or a ``mutex``: it forbids some failures.
head
    The child of a spare gate whose claim wakes a dormant event.
safe
    Said of a node that can never fail any more, such as a PAND gate after a wrong order.
marks
    What a node looks like apart from its name: kind, rates, and the looks of its neighbours. Nodes
    with equal marks are the candidates for a symmetry.

Sources
-------
The division into modules is that of Gulati and Dugan, "A modular approach for analyzing static and
dynamic fault trees". Forgetting what no longer matters, and merging symmetric states, follow Volk,
Junges and Katoen, "Fast dynamic fault tree analysis by model checking techniques".
"""
