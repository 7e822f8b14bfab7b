"""The exceptions that the engine raises for something a user can put right."""


class Fault(Exception):
    """A fault in the data or the run. `code` is stable; `hint` says what to do."""

    def __init__(self, code: str, message: str, hint: str, file: str = "", line: int = 0) -> None:
        super().__init__(code, message, hint, file, line)
        self.code = code
        self.message = message
        self.hint = hint
        self.file = file
        self.line = line

    def __str__(self) -> str:
        place = ":".join(str(part) for part in (self.file, self.line) if part)
        return f"{place}{': ' if place else ''}error [{self.code}]: {self.message}\n    {self.hint}"


class WorkersFault(Fault):
    """No point is to blame for this one. It stops the whole run, which can go on later."""
