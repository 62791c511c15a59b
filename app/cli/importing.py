"""The command `import`."""

from . import flags


def declare(commands: flags.Commands) -> None:
    pass
