"""What a solve gives back: the record, the states, their observables, and warnings."""
