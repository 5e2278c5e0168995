"""The periods of steady failure rate in the debugging of Musa's System 1."""

import itertools
import warnings

import phcore as ph
from phcore.hidden import fit_hmm

record = ph.datasets.musa("sys1")  # 136 failures, in seconds of execution
with warnings.catch_warnings():
    warnings.simplefilter("ignore", ph.DataWarning)  # three zero gaps; the table has the note
    result = fit_hmm(record, emission="exponential", family="improving")
print(result.selection, end="\n\n")

model = result.model
states = model.decode(record)[: record.times.size]  # without the failure-free time at the end
print(f"{'failures':>10} {'until (s)':>10} {'mean gap (s)':>13}")
last = 0
for state, period in itertools.groupby(states):
    first, last = last + 1, last + len(list(period))
    print(f"{f'{first}-{last}':>10} {record.times[last - 1]:10.0f} {1 / model.rates[state]:13.0f}")

print(f"\nChance of ten more minutes without a failure: {model.next_failure(record).sf(600):.2f}")
