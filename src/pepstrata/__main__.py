"""Where the `pepstrata` command starts: before any library loads, so that Ctrl-C never ends in a traceback."""

import signal
import sys
from types import FrameType


def main() -> None:
    interrupted = False

    def interrupt(number: int, frame: FrameType | None) -> None:
        nonlocal interrupted
        interrupted = True
        raise KeyboardInterrupt

    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:  # a shell's background job ignores it
        signal.signal(signal.SIGINT, interrupt)
    try:
        from pepstrata import cli

        cli.main()
    except BaseException as error:
        # A compiled library that is interrupted while it loads raises an error of its own choice.
        if isinstance(error, KeyboardInterrupt) or (interrupted and not isinstance(error, SystemExit)):
            sys.exit(128 + signal.SIGINT)
        raise


if __name__ == "__main__":
    main()
