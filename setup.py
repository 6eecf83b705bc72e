"""This lists the packages, so that a new topic's folder is installed without being named here.

The rest is in pyproject.toml, which can find packages or map two from other folders, but not both.
"""

from setuptools import find_packages, setup

setup(packages=[*find_packages(include=["dxreport*"]), "dxreport.samples", "dxreport.templates"])
