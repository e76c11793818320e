"""Stop lists in CSV and XLSX, as people keep them."""
