from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

_Places: TypeAlias = NDArray[np.int64]

class Cells:
    def __init__(self, joined: bytes, /) -> None: ...
    def cell(self, place: int, /) -> str: ...
    def numbers(self, chosen: _Places, shift: int, decimal: str, /) -> NDArray[np.float64]: ...
    def distinct(
        self, chosen: _Places, shift: int, without_clocks: bool, /
    ) -> tuple[list[str], _Places, _Places]: ...

def split_text(
    content: bytes | str, delimiter: str, most_rows: int, /
) -> tuple[Cells, _Places, _Places, list[int], int]: ...
