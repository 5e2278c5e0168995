# Stubs of the extension module, one file for each file of cpp/bindings.
from .approximation import *
from .choice import *
from .data import *
from .distributions import *
from .fitting import *
from .hidden import *
from .markov import *
from .nets import *
from .online import *
from .pieces import *
from .regression import *
from .srm import *
from .text import *
from .trees import *

def available_instruction_sets() -> list[str]: ...
def instruction_set() -> str: ...
def usable_cores() -> int: ...
def use_instruction_set(name: str, /) -> None: ...
