"""``python -m relbook`` is the `relbook` command."""

from relbook.workbook._cli import main

main()
