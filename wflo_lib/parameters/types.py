"""The types of the parameters: numbers with their ranges, and the forms that an input may take."""

from typing import Annotated

from pydantic import Field

Positive = Annotated[float, Field(gt=0, le=1e7)]
NonNegative = Annotated[float, Field(ge=0)]
Count = Annotated[int, Field(ge=1, le=1_000_000)]
Share = Annotated[float, Field(ge=0, le=1)]
