"""What a folder keeps of each command that made it, so that `rerun` can make it again."""
