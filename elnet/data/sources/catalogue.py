"""Every kind of dataset that a config can name."""

from typing import Annotated

from pydantic import Field

from elnet.data.sources.custom import CustomData
from elnet.data.sources.elpv import ElpvData
from elnet.data.sources.elpv_types import ElpvTypesData
from elnet.data.sources.escdd import EscddData
from elnet.data.sources.folder import FolderData
from elnet.data.sources.marked import MarkedData
from elnet.data.sources.multi_busbar import MultiBusbarData
from elnet.data.sources.open_photos import OpenPhotosData
from elnet.data.sources.osf import OsfData
from elnet.data.sources.outdoor_uk import OutdoorUkData
from elnet.data.sources.simulated import SimulatedData
from elnet.data.sources.table import TableData

AnyData = Annotated[
    ElpvData
    | ElpvTypesData
    | FolderData
    | TableData
    | MarkedData
    | OsfData
    | OutdoorUkData
    | EscddData
    | MultiBusbarData
    | SimulatedData
    | OpenPhotosData
    | CustomData,
    Field(discriminator="kind"),
]
