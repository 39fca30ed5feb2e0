import os
from pathlib import Path

from ._arguments import FilePath, encode_path, encode_text
from ._c_api_file import find_c_api, load_c_api
from ._handle import Handle, Uncopyable
from ._module import Module


class Library(Uncopyable):
    """A built factor library: a shared library that holds one or more modules. Get one from `Library.load`."""

    def __init__(self, handle: Handle) -> None:
        if not isinstance(handle, Handle):
            raise TypeError("Open a library with Library.load(path).")
        self._handle = handle

    @staticmethod
    def load(path: FilePath, *, c_api: FilePath | None = None) -> "Library":
        """
        Opens a library. It is machine code, so load only files that you trust.

        `c_api` is the path of libfactorc.so. The default is the one that `factorc build` put beside the library.
        """
        file = encode_path("A library's path", path)
        if c_api is None:
            api = load_c_api(find_c_api(Path(os.fsdecode(file))))
        else:
            api = load_c_api(Path(os.fsdecode(encode_path("c_api", c_api))))
        return Library(Handle(api, api.library_load, api.library_free, file))

    @property
    def modules(self) -> tuple[str, ...]:
        """The names of its modules."""
        return self._handle.names(self._handle.api.library_module_name)

    def get_module(self, name: str) -> Module:
        """The module that was generated under this name. It keeps the library's code alive."""
        api, encoded = self._handle.api, encode_text("A module's name", name)
        return Module(name, Handle(api, api.library_get_module, api.module_free, self._handle, encoded))

    def __repr__(self) -> str:
        return f"<factorc.Library with {', '.join(self.modules)}>"
