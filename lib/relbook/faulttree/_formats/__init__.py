"""The file formats: each reader turns text into a top event and a list of elements.

``_galileo``  Galileo (.dft), the usual format for dynamic trees. It is also written.
``_storm``    The JSON of the Storm model checker, which has Galileo's gates and attributes.
``_openpsa``  The fault-tree layer of the Open-PSA Model Exchange Format (.xml), with ``_xml``
              (tags and includes), ``_expressions`` (values) and ``_ccf`` (common-cause groups).

Nothing in a file is run as code, and nothing is fetched. What would change the answer and is not
modelled is refused by name and line.

Terms
-----
deviate
    Open-PSA's word for an uncertain number. It counts at its mean, and keeps its distribution for
    `FaultTree.uncertainty`.
scope
    The path of the fault tree and components that hold a definition, such as ``plant.left.``.

Sources
-------
Sullivan, Dugan and Coppit, "The Galileo fault tree analysis tool"; Epstein and Rauzy (editors),
"Open-PSA Model Exchange Format".
"""
