import pytest

from tests.samples import SAMPLES


@pytest.fixture
def edited(tmp_path):
    """A copy of a sample with one piece of text replaced."""

    def edited(name, old, new):
        text = (SAMPLES / name).read_text()
        assert old in text
        path = tmp_path / name
        path.write_text(text.replace(old, new, 1))
        return path

    return edited
