"""The routes under ``/api/`` that the workbench in the browser calls."""

from fastapi import APIRouter

router = APIRouter(prefix="/api")
