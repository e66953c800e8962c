"""The one reader of tables: calls, actuals, logs and plans."""
