"""Planning from the middle of a run. Other packages may enter here."""
