"""Dask's dashboard, loaded when it is first asked for. Importing it takes about a second."""

import asyncio
from importlib import import_module

from distributed import Scheduler
from tornado import web


class _Loader(web.RequestHandler):
    """Answers what no other handler does, until the dashboard is there to do so."""

    def initialize(self, scheduler: Scheduler, stand_in: web.Application) -> None:
        self._scheduler, self._stand_in = scheduler, stand_in

    async def get(self) -> None:
        # In a thread, so that the scheduler goes on handing out tasks.
        dashboard = await asyncio.to_thread(import_module, "distributed.dashboard.scheduler")
        routes = self._scheduler.http_application
        if self._stand_in in routes.applications:
            routes.applications.remove(self._stand_in)
            dashboard.connect(routes, self._scheduler.http_server, self._scheduler)
        # A path that began with two slashes would name another host.
        self.redirect("/" + (self.request.uri or "").lstrip("/\\"))


def serve_on_demand(scheduler: Scheduler) -> None:
    """For a scheduler that was started without its dashboard."""
    stand_in = web.Application()
    stand_in.add_handlers(".*", [(".*", _Loader, {"scheduler": scheduler, "stand_in": stand_in})])
    scheduler.http_application.add_application(stand_in)
