"""The command `reproduce`."""


def test_reproduce_sets_the_tables_side_by_side(quaysim):
    """With the faults found in the published ones."""
    said = quaysim("reproduce").out
    assert all(
        text in said
        for text in ("5-6-11-2-8-10", "300 of its 350 TEU", "memetic dominates 5 of the 5")
    )
