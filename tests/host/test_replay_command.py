from pathlib import Path


def test_capture_that_links_to_itself_is_refused(ledloom):
    Path("loop.vcd").symlink_to("loop.vcd")
    Path("out.png").write_text("earlier")
    result = ledloom("replay", "small.toml", "loop.vcd", "-o", "out.png")
    assert (result.status, result.out) == (2, "")
    assert "loop.vcd: cannot be read" in result.err
    assert Path("out.png").read_text() == "earlier"
