"""The beam search, which builds plans forward in time on a quay of berths."""
