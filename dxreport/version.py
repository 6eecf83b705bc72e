"""This module holds the version, which the build of the package reads too."""

VERSION = "1.3.0"
