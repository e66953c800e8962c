"""What is to be planned, and the forms that a plan takes. Other packages may enter here."""
