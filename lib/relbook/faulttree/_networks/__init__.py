"""Bayesian networks of a fault tree: two more routes to the answer, kept as cross-checks.

They share no logic with ``_exact``, which is faster and takes larger trees.

``_wiring``     rewrites spare gates as Boolean gates and gates that compare two times.
``_mission``    the exact network of the nodes' states at one mission time, with ``_joint`` for the
                nodes that depend on each other in time.
``_intervals``  the discrete-time network, in which a node's state is the interval of its failure.
``_bayes``      the conditional probability tables, and inference by pyAgrum's junction tree.

Terms
-----
coin
    An added event that says whether a probabilistic dependency will act.
reach
    A spare gate reaches a child once all the children before it have failed or been taken.
rivals
    The other spare gates that can claim the same spare.
JointGroup
    Nodes whose order of failure matters, so that their joint distribution is worked out as one.

Sources
-------
Duan and Fan, "Reliability evaluation of data communication system based on dynamic fault tree
under epistemic uncertainty".
"""
