"""All the measures of a plant at once, for the command line and for a report."""

from collections.abc import Callable
from typing import Any

import numpy as np

from .._arguments import Floats
from .._messages import ON_COMMAND_LINE, printable
from .._tables import Table
from ..errors import InputError
from .system import RepairableSystem

_IMPORTANT = 15


def plant_record(plant: RepairableSystem, times: Floats, asked: dict[str, Any]) -> dict[str, Any]:
    """A measure that is out of reach is None, and `notes` says why."""
    notes: list[str] = []

    def tried(measure: Callable[[], Any]) -> Any:
        try:
            return measure()
        except InputError as error:
            notes.append(str(error))
            return None

    *down, steady = plant.unavailability([*times, np.inf], **asked)
    return {
        "components": list(plant.lifetimes),
        "times": times,
        "unavailability": down,
        "steady_unavailability": steady,
        "unreliability": tried(lambda: plant.unreliability(times, **asked)),
        "failure_frequency": tried(lambda: plant.failure_frequency(**asked)),
        "mean_time_to_failure": tried(plant.time_to_failure.mean),
        "importance": [row._asdict() for row in plant.importance(**asked)],
        "notes": list(dict.fromkeys(notes)),
    }


def plant_text(record: dict[str, Any]) -> list[Table | str]:
    def cells(values: Any) -> list[str]:
        return [f"{value:.7g}" for value in values]

    rows = [
        ["unavailability", *cells([*record["unavailability"], record["steady_unavailability"]])]
    ]
    if record["unreliability"] is not None and len(record["times"]):
        rows.append(["unreliability", *cells(record["unreliability"]), ""])
    header = ["at time", *(f"{time:,.10g}" for time in record["times"]), "long run"]
    sentences = [
        sentence.format(record[key])
        for key, sentence in (
            ("mean_time_to_failure", "The mean time to the first failure is {:.7g}."),
            ("failure_frequency", "In the long run it fails {:.7g} times per unit of time."),
        )
        if record[key] is not None
    ]
    ranking = [
        [printable(event), *(f"{value:.5g}" for value in values)]
        for event, *values in (row.values() for row in record["importance"][:_IMPORTANT])
    ]
    measures = ["component", "unavailability", "Birnbaum", "Fussell-Vesely", "RAW", "RRW"]
    rest = "--json" if ON_COMMAND_LINE.get() else "importance()"
    more = [f"{rest} gives the other components"] * (len(record["importance"]) > len(ranking))
    return [
        Table("The plant", rows, header),
        printable(" ".join([*sentences, *(f"Left out: {note}." for note in record["notes"])])),
        Table("Importance in the long run", ranking, measures, more),
    ]
