"""Supply chain network design, from ERP extracts to an audited plan."""
