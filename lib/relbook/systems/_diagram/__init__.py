"""The binary decision diagram on which every system and every static fault tree is solved.

A reader of the method need not open this folder: it only makes `_system.py`'s pivotal decomposition
fast. `Function` is the way in. It takes a graph of gates through these files, in this order:

    _logic       the graph of gates, and its modules
    _rewrite     an equivalent graph with more and smaller modules
    _compile     the modules' diagrams, joined into one table
    _bdd         the diagram of one module whose gates share inputs
    _ordering    orders of that module's variables; `_narrow` searches for the best kind
    _oxidd       runs the diagram library oxidd within the budget and the memory
    _table       probabilities and importance, from the table
    _minimal     minimal cut and path sets, from the table
    _polynomial  signatures, from the table

Terms
-----
leaf
    A component or a basic event.
literal
    A node or its negation, as the number 2 · node, plus 1 if negated.
module
    A gate whose descendants nothing else uses. It is independent of all the rest, so it is solved
    alone, and then stands in the gates above it like a leaf.
variable
    A leaf or an inner module, as seen from one module.
order
    Of variables: the sequence in which a diagram asks about them. Of a minimal set: its size.

Sources
-------
The diagrams are Bryant's reduced ordered ones, and Minato's zero-suppressed ones for sets. Minimal
sets follow Rauzy, "New algorithms for fault trees analysis". Modules follow Dutuit and Rauzy, "A
linear-time algorithm to find modules of fault trees".
"""
