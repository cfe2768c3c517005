"""Every kind of dataset, and the only ones that a config can name."""

from typing import Annotated

from pydantic import Field

from elnet.data.elpv import ElpvData
from elnet.data.folder import FolderData
from elnet.data.marked import MarkedData
from elnet.data.osf import OsfData
from elnet.data.outdoor_uk import OutdoorUkData
from elnet.data.table import TableData

AnyData = Annotated[
    ElpvData | FolderData | TableData | MarkedData | OsfData | OutdoorUkData,
    Field(discriminator="kind"),
]
