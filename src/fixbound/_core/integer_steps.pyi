from fixbound.system.arrays import Floats

class Walk:
    def __init__(
        self,
        Q: Floats,
        gradient: Floats,
        lower: Floats,
        upper: Floats,
        A: Floats,
        least: Floats,
        most: Floats,
    ) -> None: ...
    def run(self, moves: int) -> Floats: ...
