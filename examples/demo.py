"""Three fits to real data: software failures, the times between them, and a histogram with gaps."""

import warnings

import numpy as np

import phcore as ph

warnings.simplefilter("ignore", ph.PhcoreWarning)  # each summary repeats its warnings

print("Musa's system 1: failures per working day\n")
faults = ph.srm.fit(ph.datasets.musa("sys1g"), order=10)
print(faults)
print(f"  The next day has no failure with probability {faults.model.reliability(1, at=96):.2f}.")

print("\nMusa's system 1: CPU seconds between failures\n")
gaps = ph.fit(np.diff(ph.datasets.musa("sys1").times, prepend=0), order=3)
print(gaps)
print(f"  99% of the gaps are shorter than {gaps.model.ppf(0.99):.0f} s.")

print("\nTable 1(a) of Okamura and Dohi: grouped data with two unknown counts\n")
print(ph.fit(ph.datasets.okamura_dohi_table1("a"), order=10))
