"""Files to a study, in three steps: `formats`, `recognising`, `building`. The modules here lead through all three."""
