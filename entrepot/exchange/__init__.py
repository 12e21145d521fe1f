"""Files for people: the example study, and the results as a workbook, CSV or Parquet."""
