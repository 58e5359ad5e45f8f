"""The tables that users bring: components, ratings, raters' weights and linguistic scales.

`relbook.tables` reads the files. These modules say what the columns mean, and turn the rows into
fuzzy numbers. Nothing here is part of the method.

A *triple* is the three columns of a triangle, of either a reliability or a failure rate. The
*grades* are membership, non-membership and hesitation, which add up to 1 (Atanassov,
"Intuitionistic fuzzy sets"). A table of ratings is *long* if it has one rating in each row, and
otherwise has a column for each rater.
"""
