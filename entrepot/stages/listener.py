"""How a run tells whoever started it what is going on."""

from entrepot.program.outcome import Progress


class Listener:
    """This one ignores it all."""

    should_stop = False

    def stage(self, name: str) -> None:
        pass

    def progress(self, scenario: str, progress: Progress) -> None:
        pass

    def solved(self, scenario: str, message: str) -> None:
        pass
