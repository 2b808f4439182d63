"""The SAIFE fleet simulation (FAA-RD-78-29 II), one module for each block of the report.

    lives          Block 1   predicted, actual average and individual fatigue lives
    fatigue_test   Block 2   the modification that a test failure calls for
    defects        Block 3   production defects, service damage, corrosion, crack initiation
    strength       Block 4   growth, residual strength and time to failure
    risk           Block 4   the integrated hazard
    schedule       Block 5   when the nested A to D checks fall
    inspection     Block 5   what a check finds, and interval extension
    service        Block 5   delivery, retirement and loss
    repair         Block 6   repair, and installing a modification
    special        Block 7   shorter intervals and special fleet inspections
    modification   Block 8   modifications decided on cost

`history` runs one element through a fleet's life, taking events in the order of `event_queue`;
`simulate` is the entry point. `records` lays out inputs and state, `counters` what is counted,
`long_list` the event log, and `draws` the random streams.
Section and equation numbers are the report's. Times are flight hours from the start of simulation.
"""
