"""What the user has told a report, which its folder keeps so that later photos do not undo it."""

import base64
import logging
from dataclasses import asdict, dataclass, field
from pathlib import Path

from elnet.assessment.corrections import Corrections
from elnet.assessment.criteria import Criteria
from elnet.assessment.loss_entries import Entered, checked
from elnet.assessment.site.table import Site
from elnet.errors import InputError
from elnet.io.files import read_json, write_json

log = logging.getLogger(__name__)

BRIEF_FORMAT = 2
BRIEF = "report.json"


@dataclass(frozen=True)
class Brief:
    """The criteria, the site, a person's corrections, and what was entered for the loss.

    Attributes:
        logo: a PNG in base 64, or empty.
    """

    criteria: Criteria = field(default_factory=Criteria.read)
    site: Site = field(default_factory=Site)
    corrections: Corrections = field(default_factory=dict)
    entered: Entered = field(default_factory=Entered)
    logo: str = ""

    @classmethod
    def load(cls, folder: Path) -> "Brief":
        """Return what a folder's last report was made with."""
        path = folder / BRIEF
        if not path.exists():
            return cls()
        stored = read_json(path, "a report's settings", BRIEF_FORMAT)
        try:
            corrections = {
                key: {int(index): tuple(kinds) for index, kinds in cells.items()}
                for key, cells in stored["corrections"].items()
            }
            criteria = Criteria.parse(stored["criteria"], path)
            entered = Entered(**stored.get("entered", {}))  # Format 1 had none.
            for entries in (entered.folder, *entered.photos.values()):
                checked(**entries)
            logo = stored.get("logo", "")
            base64.b64decode(logo, validate=True)
            return cls(criteria, Site(**stored["site"]), corrections, entered, logo)
        except (AttributeError, KeyError, TypeError, ValueError) as error:
            raise InputError(f"{path}: damaged; run elnet report with --reset") from error

    def save(self, folder: Path) -> None:
        """Keep it for the next report."""
        parts = {"criteria": self.criteria.text, "site": asdict(self.site)}
        parts |= {"entered": asdict(self.entered), "logo": self.logo}
        stored = {"format_version": BRIEF_FORMAT, **parts, "corrections": self.corrections}
        write_json(folder / BRIEF, stored, indent=None)

    @property
    def given(self) -> dict[str, bool]:
        """Which of its parts the user gave, by the option that gives it."""
        return {
            "criteria": not self.criteria.is_default,
            "site": bool(self.site.rows),
            "labels": bool(self.corrections),
            "logo": bool(self.logo),
            **{name.replace("_", "-"): True for name in self.entered.folder},
        }
