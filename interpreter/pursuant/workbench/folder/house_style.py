"""The Word file whose styles the folder's papers take. One choice holds for all its cases."""

from pathlib import Path

from pursuant.workbench.folder.catalogue import files_under
from pursuant.workbench.folder.folder import Folder
from pursuant.workbench.folder.history import Private

_SETTING = "house_style"


def find_house_styles(folder: Folder) -> list[Path]:
    """Its Word files, but for papers that were issued or received, and Word's own lock files."""
    return [
        path
        for path in files_under(folder.files, folder.root)
        if path.suffix.lower() == ".docx"
        and not path.name.startswith("~$")
        and not {"issued", "received"} & set(path.relative_to(folder.root).parts)
    ]


def chosen_house_style(folder: Folder) -> Path | None:
    """It may be gone. Issuing then fails, so that no paper goes out in another style unnoticed."""
    name = Private(folder.root, "settings").read(_SETTING)
    return folder.files.locate(name.decode(errors="replace"), folder.root) if name else None


def choose_house_style(folder: Folder, path: Path | None) -> None:
    name = folder.name(path) if path else ""
    Private(folder.root, "settings").write(_SETTING, name.encode(errors="replace"))
