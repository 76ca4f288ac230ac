"""Values that never change, so that they can be shared, cached and used as keys."""


class Immutable:
    """Refuses every assignment. A constructor fills `vars(self)` instead."""

    def __setattr__(self, name: str, value: object) -> None:
        remedy = f": use its replace({name}=...)" if hasattr(self, "replace") else ""
        raise AttributeError(f"a {type(self).__name__} is immutable{remedy}")

    def __delattr__(self, name: str) -> None:
        raise AttributeError(f"a {type(self).__name__} is immutable")
