"""This package shows the HTML report in a browser, and builds it again after each edit."""
