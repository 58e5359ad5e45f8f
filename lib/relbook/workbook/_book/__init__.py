"""`relbook book`: the workbook as a static site that reads offline."""
