"""The methods of Maaloul et al., which plan with one explicit path for each demand."""
