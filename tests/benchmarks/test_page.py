"""How benchmarks write their tables into their page."""

from benchmarks import page


def test_a_table_replaces_its_own_and_nothing_else(tmp_path):
    """A name that begins another is not taken for it, and a backslash stays one."""
    file = tmp_path / "page.md"
    other = "<!-- benchmark: two-more -->\n| x |\n|---|\n"
    file.write_text(f"Before.\n\n<!-- benchmark: two -->\n| old |\n|---|\n\nAfter.\n\n{other}")
    lines = list(page.markdown([("Case", "Share"), (r"a\1", 0.5)]))
    assert page.publish("two", lines, file)
    assert not page.publish("three", lines, file)
    table = "| Case | Share |\n|---|---|\n| a\\1 | 0.5 |\n"
    assert file.read_text() == f"Before.\n\n<!-- benchmark: two -->\n{table}\nAfter.\n\n{other}"
