"""The data of a linear program, and the questions that a search can ask of its rows."""
