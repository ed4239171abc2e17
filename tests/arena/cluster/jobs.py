"""Work for the tests' workers, in a module that is quick to import."""

import os
import threading

from offtree.support.errors import InputError


def read(job, locate):
    number, path = job
    return number, locate(path).read_text(), str(locate(path))


def obey(job, locate):
    if job == "die":
        os._exit(1)
    if job == "fail":
        raise InputError("a plain cause")
    if job == "hang":
        threading.Event().wait()
    return job
