"""Result folders: written so that a run can be killed at any moment and carried on."""
