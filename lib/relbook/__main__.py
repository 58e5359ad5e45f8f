"""``python -m relbook`` is the `relbook` command."""

from relbook.workbook._commands._cli import main

main()
