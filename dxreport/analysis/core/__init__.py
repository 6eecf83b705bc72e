"""This package defines a table, a measure, a comparison and a sentence, which all topics share."""
