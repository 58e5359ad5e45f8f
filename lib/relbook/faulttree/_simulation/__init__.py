"""Monte Carlo for any tree without repair, and a deliberate cross-check of the exact solver.

It follows the meaning of the gates directly, and shares no logic with ``_exact``.

``_estimate``   draws failure times, and passes them through the gates.
``_histories``  plays, one failure at a time, the elements that act on one another.

Terms
-----
history
    One random life of the whole system. A *batch* of them is held in numpy arrays.
Ensemble
    Events and gates that spares, dependencies or restrictions tie together.
rank
    A failure time, kept only as its place among the times that were asked about.

Sources
-------
The interval is from Clopper and Pearson, "The use of confidence or fiducial limits illustrated in
the case of the binomial".
"""
