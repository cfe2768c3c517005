"""What ``POST /v1/inspect`` takes and gives, from which its OpenAPI description is made."""

from typing import Any

from pydantic import BaseModel, ConfigDict, Field, field_validator

from elnet.errors import suggest
from elnet.geometry.grid.locate import MAX_GIVEN_CELLS
from elnet.io.images.decoders import MAX_PIXELS
from elnet.runtime.shipped_models import NAMED
from elnet.server.limits import MEGABYTE
from elnet.server.uploads import MAX_UPLOAD_BYTES, PHOTO
from elnet.settings import Settings


class Options(Settings):
    """The fields beside the photo. Each means what the option of ``elnet inspect`` does."""

    rows: int | None = Field(
        None, ge=1, le=MAX_GIVEN_CELLS, description="Rows of cells, as the photo is displayed."
    )
    cols: int | None = Field(None, ge=1, le=MAX_GIVEN_CELLS, description="Columns of cells.")
    corners: str | None = Field(
        None, description="The module's corners in pixels: x0,y0,x1,y1,x2,y2,x3,y3."
    )
    current: str | None = Field(
        None, description="The current of the photo, such as 9.2A, or 10% for a share of Isc."
    )
    isc: str | None = Field(None, description="The module's short-circuit current, such as 9.7A.")
    model: str = Field(
        "bundled", description="An installed model.", json_schema_extra={"enum": [*NAMED]}
    )

    @field_validator("model")
    @classmethod
    def _is_installed(cls, name: str) -> str:
        if name not in NAMED:
            raise ValueError(f"is no installed model; {suggest(name, NAMED)}")
        return name


def request_body() -> dict[str, Any]:
    """Describe the form. FastAPI cannot, as the route reads the form itself."""
    photo = {
        "type": "string",
        "format": "binary",
        "contentMediaType": "application/octet-stream",
        "description": (
            f"A PNG, JPEG, TIFF, BMP or WebP file, of up to {MAX_UPLOAD_BYTES // MEGABYTE} MB and "
            f"{MAX_PIXELS // 10**6} megapixels."
        ),
    }
    options = Options.model_json_schema()["properties"]
    # A form has no null: a field is there or it is not.
    fields = {
        name: one["anyOf"][0] | {"description": one["description"]} if "anyOf" in one else one
        for name, one in options.items()
    }
    form = {
        "type": "object",
        "properties": {PHOTO: photo, **fields},
        "required": [PHOTO],
        "additionalProperties": False,
    }
    return {"required": True, "content": {"multipart/form-data": {"schema": form}}}


class Cell(BaseModel):
    """A row of cells.csv. Its further columns depend on the model."""

    model_config = ConfigDict(extra="allow")

    row: int = Field(description="From 1 at the top, as the photo is displayed.")
    col: int = Field(description="From 1 at the left.")
    defect_probability: float = Field(ge=0, le=1)
    defective: int = Field(description="1 if the cell has a defect, else 0.")
    dead: int = Field(description="1 if the cell gives no light, else 0.")
    defects: str = Field(description="The kinds of defect. Empty for a sound cell.")
    grade: str
    light: float | None = Field(description="Its light, as a share of a sound cell's.")
    loss_percent: float | None = Field(description="Its part of the module's estimated loss.")


class Module(BaseModel):
    """A row of modules.csv, of which the main columns are listed here, and the module's cells."""

    model_config = ConfigDict(extra="allow")

    image: str = Field(description="The name of the uploaded file.")
    photo_id: str = Field(description="A name that only the file's content decides.")
    number: int = Field(description="Its place among the photo's modules, from 1.")
    status: str = Field(json_schema_extra={"enum": ["ok", "warning"]})
    message: str = Field(description="Reasons to look at the photo before trusting the result.")
    rows: int
    cols: int
    grade: str = Field(description="By the default criteria, or 'not judged'.")
    reason: str = Field(description="Why it has that grade.")
    findings: str = Field(description="The kinds of defect that matter, the commonest first.")
    defective_cells: int
    dead_cells: int
    estimated_loss_percent: float | None = Field(description="Null if it was not judged.")
    estimated_loss_low: float | None = Field(description="The low end of the loss's range.")
    estimated_loss_high: float | None = Field(description="The high end of that range.")
    cells: list[Cell] = Field(description="Row by row.")


class Inspection(BaseModel):
    """What a photo shows."""

    modules: list[Module] = Field(min_length=1, description="In reading order.")
    notes: list[str] = Field(description="What was given and could not be used, if anything.")
    licence: str = Field(description="The model's terms of use.")


class Health(BaseModel):
    """The sign that the server is up."""

    status: str = Field(json_schema_extra={"enum": ["ok"]})
