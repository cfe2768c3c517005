"""The routes under ``/api/`` that the workbench in the browser calls.

They only translate: what a change does is in `elnet.inspection.review`. Start reading at `bench`.
"""

from fastapi import APIRouter

from elnet.server.workbench import module_routes, photo_routes, report_routes, site_routes
from elnet.server.workbench.bench import lifespan

router = APIRouter(prefix="/api", lifespan=lifespan)
for routes in (site_routes, module_routes, photo_routes, report_routes):
    router.include_router(routes.router)
