"""What a class provides so that `wavecore.save`, `wavecore.load` and `pickle` can serve it."""

from typing import Any, ClassVar, Self, SupportsIndex

from wavecore.errors import InputError

State = dict[str, Any]
"""Nested dicts with string keys, lists, tuples (which come back as lists), None, bool, int, float,
str, NumPy arrays of numbers, and other savable objects. Its keys are written out, never taken from
``vars()``, so that renaming an attribute cannot change a file."""


class NewerFormatError(InputError):
    """A saved state is whole, but it comes from a later release than this one."""


class Savable:
    """The base of every class that `storage.KINDS` names.

    A subclass gives `_state` and `_restore`. When its state changes in a way that an earlier
    release would misread, it raises `_VERSION` and teaches `_migrate` the step.
    """

    _VERSION: ClassVar[int] = 1

    def _state(self) -> State:
        """Everything that `_restore` needs, in the form of `_VERSION`."""
        raise NotImplementedError

    @classmethod
    def _restore(cls, state: State) -> Self:
        """The object whose state, in the form of `_VERSION`, is `state`."""
        raise NotImplementedError

    @classmethod
    def _migrate(cls, state: State, version: int) -> State:
        """Turn a state of `version` into one of the next version."""
        raise NotImplementedError

    def _has_state(self) -> bool:
        """Whether `_state` can be called, which for a model means that it is fitted."""
        return True

    def __reduce_ex__(self, protocol: SupportsIndex) -> str | tuple[Any, ...]:
        """Pickle and copy through the state, since a fit may hold closures or native handles.

        The state does not describe an unfitted model or a user's subclass, so those are pickled
        attribute by attribute. Public attributes travel in either case.
        """
        cls = type(self)
        if not (cls.__module__.startswith("wavecore.") and self._has_state()):
            return super().__reduce_ex__(protocol)
        public = {name: value for name, value in vars(self).items() if not name.startswith("_")}
        return revive, (cls, cls._VERSION, self._state()), public


def revive(cls: type[Savable], version: int, state: State) -> Savable:
    """Restore an object from a state of any version up to the current one."""
    if version > cls._VERSION:
        raise NewerFormatError(
            f"its {cls.__name__} is of version {version}, and this release reads up to "
            f"{cls._VERSION}"
        )
    for older in range(version, cls._VERSION):
        state = cls._migrate(state, older)
    return cls._restore(state)
