"""This topic shows how much it matters that indeterminate results were left out."""
