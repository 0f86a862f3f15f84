"""What a fit is given: checks of data and parameters, scaling, and distinct rows."""
