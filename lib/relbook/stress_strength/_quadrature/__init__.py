"""The numerical integration behind stress-strength reliability. The method is not here.

Every quantity of this package is the probability that one random variable exceeds another,
P(A > B) = ∫ P(A > z) dF_B(z). This folder finds it to eight digits however small it is, with a
bound on its error, or raises a `LimitError`. Each module builds on those above it:

_panels   integrates one monotone function against another, splitting the range until it is exact
_tails    gets both tails of a scipy distribution without cancellation
_laws     holds a random variable by its tails, and scales, subtracts and compares such variables
_solve    chooses the point from which to measure, and accepts or refuses the result

Terms
-----
tail
    P(Z ≤ z), the lower one, or P(Z > z), the upper one. Whichever is small is computed directly,
    since one less a number near 1 has no digits left.
law
    A random variable, known by its two tails.
origin
    A law's location, kept apart from the rest so that a narrow law far from zero keeps its digits.
depth
    How far into a tail a point lies, as the standard normal value with the same probability.
marks
    Points of a law at chosen depths. An integral is first cut there, so that no part of either
    distribution can fall between two nodes unseen.
panel
    One piece of the range of an integral.
pole, core
    A pole is a point from which a tail may follow a power law: an end of the support, or the
    middle of a heavy-tailed law. Its core is the distance within which the tail is smooth.

Sources
-------
The quantities are those of Eryilmaz and Tütüncü, "Stress strength reliability in the presence of
fuzziness". The numerics are two standard methods: interpolation at Chebyshev points, whose last
coefficients estimate the error, and adaptive quadrature, which splits only the panels that need it.
"""
