"""The names under which lifetimes, and what goes with them, are kept."""

from ..names import bare_key, name_key, names, words_of
from ..table import Column

#: Whole names that give a column its role.
NAMES = {
    "time": names(
        "time times t duration durations lifetime lifetimes life ttf tbf ttr timetofailure "
        "failuretime survivaltime repairtime servicetime gap gaps if interval interarrival "
        "interarrivaltime exit futime latency responsetime waitingtime"
    ),
    "timestamp": names("timestamp timestamps ts arrival arrivals arrivaltime epoch datetime date"),
    "event": names("event events status failed observed delta dead died death eventobserved"),
    "censored": names("censored iscensored rightcensored suspended"),
    "entry": names("entry entrytime enter truncation lefttruncation"),
    "weight": names("weight weights count counts frequency freq quantity qty"),
    "lower": names("lower left lo low lowerbound from"),
    "upper": names("upper right hi high upperbound to"),
}
#: Some programs write 1 for an event under these names, and others 1 for a censored value.
EITHER_WAY = names("cens censor censoring")
MAY_BE_STAMPS = names("time times t") | {""}
KNOWN = EITHER_WAY.union(*NAMES.values(), names("elapsed metricname totalcount le"))

# The rest are words, of which a name may have several.
_DURATION = names(
    "time times duration elapsed latency lifetime life lifespan ttf tbf ttr tte rtt ttfb los stay "
    "wait waits waiting waited delay sojourn tenure uptime downtime runtime survival followup "
    "mileage odometer ns us μs ms msec millis milliseconds microseconds nanoseconds sec secs "
    "seconds mins minutes hrs hours days weeks months yrs years cycles km miles kilometers "
    "kilometres kilocycles revolutions stunden zeit dauer temps tiempo ttime"
)
_MOMENT = names("timestamp stamp date epoch unix arrival start started begin entry per")
_PHYSICAL = names(
    "kg kgs g mg gram grams lb lbs pounds oz ton tons tonnes hz khz mhz ghz rpm ml l litres liters "
    "kn mpa psi bar mm cm kv kb mb gb"
)
BODY = names("age sex gender height bmi")
_ATTRIBUTES = BODY | names(
    "temp temperature celsius kelvin humidity load stress volt volts voltage current pressure "
    "speed dose cost price bytes size length port year month day week hour batch lot group arm "
    "trt treatment rx site rack line shift stage grade level score rank rating priority severity "
    "code version model type class nodes threads users retries attempts cores workers connections "
    "vus tokens rows male female season zip pid"
)
_COUNTING = names(
    "n num number no nr nb count counts cnt freq frequency qty quantity anzahl total multiplicity"
)
_TALLIES = names("nobs ncases groupsize samplesize reps repeats replicates len")
#: As pandas and Arrow name the size of a group.
_GROUP_SIZES = names("0 count_all")
_FILLERS = names("of in the with at")
#: What is counted in a frequency table, but may also be counted for each item.
ACTIVITIES = names(
    "calls requests jobs tickets orders visits admissions discharges stays hits records items "
    "event events deaths failed"
)
_SUBJECTS = ACTIVITIES | names(
    "state group patients people persons subjects individuals participants cases units parts "
    "pieces pcs devices machines components specimens samples observations obs occurrences "
    "customers vehicles pumps bearings drives disks bulbs lamps"
)


def is_duration(column: Column) -> bool:
    return bool(column.words & _DURATION) and not column.words & _MOMENT


def is_physical(column: Column) -> bool:
    """Whether the name has a unit that no count has, as in "Weight (kg)"."""
    return len(column.words) > 1 and words_of(column.name)[-1] in _PHYSICAL


def is_attribute(column: Column) -> bool:
    """A property of each item, which says nothing of how its time was observed."""
    is_described = bool(column.words & _ATTRIBUTES) and not is_tally(column)
    return is_described or is_physical(column)


def is_tally(column: Column) -> bool:
    """A name like "n", "patients" or "Number in State"."""
    words = column.words - _FILLERS
    is_counted = bool(words - {"state", "group"}) and words <= _COUNTING | _SUBJECTS
    return is_counted or column.name in _GROUP_SIZES or name_key(column.name) in _TALLIES


def is_surely_tally(column: Column) -> bool:
    says_both = column.words & _COUNTING and column.words & _SUBJECTS
    return is_tally(column) and bool(says_both or column.name in _GROUP_SIZES)


def may_be_stamps(column: Column) -> bool:
    return bare_key(column.name) in MAY_BE_STAMPS
