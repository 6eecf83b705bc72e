"""This module starts the command line, as `dxreport` or as `python -m dxreport`."""

import sys

INTERRUPTED = 130


def main() -> None:
    """Run the command that was typed."""
    # Ctrl-C can come before the commands are loaded, and so before they could handle it.
    try:
        from dxreport.commands import cli

        cli.main(prog_name="dxreport")
    except KeyboardInterrupt:
        print("Interrupted.", file=sys.stderr)
        sys.exit(INTERRUPTED)


if __name__ == "__main__":
    main()
