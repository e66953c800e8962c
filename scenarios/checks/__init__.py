"""What a `Scenario` asks of its parts when it is made, from a file or by hand."""
