"""Structured events. They go through the standard `offtree` logger, so the host program decides
where they end up; with no set-up, warnings reach standard error."""

import logging

import structlog

log: structlog.stdlib.BoundLogger = structlog.wrap_logger(
    logging.getLogger("offtree"),
    wrapper_class=structlog.stdlib.BoundLogger,
    processors=[
        structlog.stdlib.filter_by_level,
        structlog.stdlib.add_log_level,
        structlog.processors.TimeStamper(fmt="%H:%M:%S", utc=False),
        structlog.dev.ConsoleRenderer(
            colors=False, repr_native_str=True, sort_keys=False, pad_level=False
        ),
    ],
)
