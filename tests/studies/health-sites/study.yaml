# For the extracts of USAID's Intelligent Forecasting Challenge, placed in erp/.
zones: {method: customer}
raw_files:
  reports: {file: erp/Train.csv, numbers: [year, month, stock_distributed, stock_end]}
