"""The searches behind the methods of this package, which a reader of the notebooks can skip.

All but the last work in the space of independent standard normal variables u.

`recursion`
    Finds one *design point*: a point of g(u) = 0 that is nearer to the origin than its neighbours.
    It is the recursion of Hasofer, Lind, Rackwitz and Fiessler, with safeguards, and with steps
    that suit the rounding of g.
`nearest`
    Looks around that point with *probes*, points at which only the sign of g is asked. It finds
    nearer design points and *rivals*, which are other regions of failure, and it measures the
    curvature as a point-fitted second-order method does.
`populations`
    Moves a *population* of points into the failure region, by Au and Beck's subset simulation and
    by shrinking a widened normal distribution. Each *stage* moves them with Markov chains. It also
    looks along diagonals for narrow regions, and starts from a design point where calls are few.
`mixture`
    Fits a mixture of normal distributions to a population, for importance sampling.
`designs`
    Searches the box of designs. A design's *slack* is its β less the β that its target asks for.
"""
