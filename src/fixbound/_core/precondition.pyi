from typing import Self

from typing_extensions import disjoint_base

@disjoint_base
class Preconditioner:
    def __new__(cls, n: int, stride: int, width: int) -> Self: ...
