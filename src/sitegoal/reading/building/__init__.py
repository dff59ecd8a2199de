"""Tables to a study, with no guess."""
