"""Two thirds of the way through testing: what is still to come, and how did the forecast do?"""

import phcore as ph

whole, day = ph.datasets.musa("ss1ag"), 100
so_far = ph.srm.FaultCounts(whole.times[:day], whole.counts[:day])

ranking = ph.srm.compare(so_far)
print(ranking, ranking.best, ranking.forecast([110, 125, whole.end]), sep="\n\n")
print(
    "\nFaults in all, by any model in question: {:.0f} to {:.0f}".format(
        *ranking.total_faults_interval()
    )
)
print(f"Testing in fact found {whole.found - so_far.found:.0f} more by day {whole.end:.0f}.")
