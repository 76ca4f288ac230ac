import pytest

from anon_games_env.files import load_game


@pytest.fixture(scope="session")
def folder(tmp_path_factory):
    """One folder for all examples of a property test, which cannot have one each."""
    return tmp_path_factory.mktemp("games")


@pytest.fixture(scope="session")
def load(folder):
    """Load text or bytes as the content of a file with some extension."""

    def load(extension, content, *args, **options):
        path = folder / f"game{extension}"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return load_game(path, *args, **options)

    return load
