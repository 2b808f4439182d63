"""From service reports to the rates of a fleet case: section 3 of the SAIFE report."""
