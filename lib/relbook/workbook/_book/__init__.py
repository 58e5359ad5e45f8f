"""`relbook book`: the workbook as a static site that reads offline, built by Sphinx and MyST-NB.

`_sources` lays out a Sphinx project from the notebooks, the ledger and the manual, and `_build`
runs Sphinx on it. `_site` holds that project's fixed files: its configuration, its table of
contents, and a little style and script.
"""
