"""One module for each section. Each ends in the SECTION that assemble.py lists."""
