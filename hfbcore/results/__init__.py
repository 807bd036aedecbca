"""This package makes what a solve returns: the record, states, observables and warnings."""
