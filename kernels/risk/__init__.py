"""The risk of a cracked part. Equations R1 to R16 are those of docs/methods/damage-tolerance.md.

peak            the failure rate that a flight's peak stress gives        R2, R3, R7
path            one crack's size, severity and cumulative hazard          R1 to R3, R7
by_age          its hazard, misses and chance of failing at each age      R8, R13
repair_chain    what inspections find and miss, repair after repair       R8 to R11
found_repairs   the chance of each repair, where inspections are many     R15
sudden_failure  the hazard, integrated over the initial flaw size         R12
survivors       the hazard where survival underflows                      R5, R11
part_risk       all the cracks of a part; the entry point                 R4 to R6
"""
