"""The store holds a record of each solved point, under a key that follows from its model."""
