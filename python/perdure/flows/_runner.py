"""Prefect's runner of served deployments, made to outlast an outage and to take its runs with it when it stops."""

import asyncio
from collections.abc import Awaitable, Callable, Sequence
from contextlib import suppress
from typing import Any, Self, TypeVar
from uuid import UUID

from prefect.deployments.runner import RunnerDeployment
from prefect.exceptions import ObjectNotFound
from prefect.runner import Runner

from perdure import _signals as signals
from perdure._errors import InputError
from perdure._stopping import Background
from perdure.flows._proxies import bypass_for_loopback
from perdure.flows._server import PATIENCE, api_url, is_outage, log, send_queued, status_of, trouble

Value = TypeVar("Value")

SECONDS_BETWEEN_TRIES = 2
# After a stop: when runs are ended without a word from the server, and when they are killed.
SECONDS_TO_CANCEL, SECONDS_TO_STOP = 0.5, 10
# The statuses by which a server says that asking again will not help.
REFUSALS = (400, 401, 403, 404, 405, 422)


class _PatientRunner(Runner):
    """Prefect's own gives up after three failed polls, and kills the run that it has in hand."""

    def __init__(self, deployments: Sequence[RunnerDeployment]) -> None:
        super().__init__(limit=1)
        # A served deployment that named a work pool would also be run by the pool's workers.
        self._served = [each.model_copy(update={"work_pool_name": None}) for each in deployments]
        self._ids: list[UUID] = []
        self._is_away = False

    async def serve(self) -> None:
        while not await self._tried(self._register, is_first=True):
            await asyncio.sleep(SECONDS_BETWEEN_TRIES)
        await self.start()

    async def __aenter__(self) -> Self:
        await super().__aenter__()
        poll = self._client.get_scheduled_flow_runs_for_deployments

        async def patient_poll(*arguments: Any, **options: Any) -> Any:
            async def due() -> Any:
                if self._is_away:
                    await self._register_if_forgotten()
                return await poll(*arguments, **options)

            return await self._tried(due) or []

        # The runner has no hook for this.
        self._client.get_scheduled_flow_runs_for_deployments = patient_poll  # type: ignore[method-assign]
        return self

    async def _register(self) -> bool:
        self._ids = [await self.aadd_deployment(each) for each in self._served]
        return True

    async def _register_if_forgotten(self) -> None:
        """The server may have come back with a new database. If not, a schedule that was paused there stays so."""
        try:
            for known in self._ids:
                await self._client.read_deployment(known)
        except ObjectNotFound:
            await self._register()

    async def _pause_schedules(self) -> None:
        try:
            for known in self._ids:
                await asyncio.wait_for(self._client.pause_deployment(known), SECONDS_TO_STOP / 2)
        except Exception as error:
            log.warning(f"{trouble(error)}; the schedule could not be paused")

    async def _tried(self, ask: Callable[[], Awaitable[Value]], *, is_first: bool = False) -> Value | None:
        """The answer, or None in an outage, whose start and end are logged."""
        try:
            answer = await asyncio.wait_for(ask(), PATIENCE)
        except Exception as error:
            if is_first and status_of(error) in REFUSALS:
                raise InputError(f"{trouble(error)}; check PREFECT_API_URL, which ends in /api, and its key") from error
            if is_first and not (is_outage(error) or isinstance(error, TimeoutError)):
                raise
            if not self._is_away:
                log.warning(f"{trouble(error)}; waiting for it, and no run starts meanwhile")
            self._is_away = True
            return None
        if self._is_away:
            log.warning("the Prefect server answers again")
        self._is_away = False
        return answer


def serve_until_stopped(deployments: Sequence[RunnerDeployment]) -> None:
    """The runner has a thread of its own, so that a stop never waits long for the server."""
    bypass_for_loopback(api_url())
    runner, others = _PatientRunner(deployments), signals.children()
    loop = asyncio.new_event_loop()
    task = loop.create_task(runner.serve())
    with signals.as_interrupts():
        serving = Background(lambda: loop.run_until_complete(task))
        with suppress(KeyboardInterrupt):
            serving.wait()
            return serving.result()
        try:
            if runner.started:
                runner.execute_in_background(runner.astop)
            else:
                loop.call_soon_threadsafe(task.cancel)
            serving.wait(SECONDS_TO_CANCEL)
            signals.kill(signals.children() - others, gently=True)
            if not serving.wait(SECONDS_TO_STOP):
                log.warning(f"{trouble(None)}; the schedule may not have been paused")
        finally:
            signals.kill(signals.children() - others)
            send_queued(1)
    return None
