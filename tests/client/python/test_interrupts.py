import os
import subprocess
import sys
from pathlib import Path

import grpc
import pytest

import proxbundle
from proxbundle._channel import Channel
from support import PATIENCE, children, distance_to, in_background

INTERRUPTED_WHILE_WAITING = """
import os, signal, threading, proxbundle
signal.signal(signal.SIGINT, signal.default_int_handler)
with proxbundle.LocalServer() as server:
    def oracle(x):
        os.kill(server._process.pid, signal.SIGSTOP)
        threading.Timer(0.3, os.kill, [os.getpid(), signal.SIGINT]).start()
        threading.Timer(0.9, os.kill, [server._process.pid, signal.SIGCONT]).start()
        return abs(x[0] - 1), [-1]
    try:
        proxbundle.minimize(oracle, [0], server=server)
    except KeyboardInterrupt:
        print("interrupted")
"""


def test_ctrl_c_while_an_answer_is_unacknowledged_is_a_keyboard_interrupt():
    command = [sys.executable, "-c", INTERRUPTED_WHILE_WAITING]
    options = {"capture_output": True, "text": True, "timeout": PATIENCE}
    # What follows the interrupt is a race, which several processes make closer.
    for run in [in_background(subprocess.run, command, **options) for _ in range(8)]:
        done = run.result()
        assert (done.stdout, done.returncode) == ("interrupted\n", 0), done.stderr


def test_the_main_thread_takes_none_of_grpcios_locks(tmp_path):
    """Ctrl-C may come at any line of the main thread, and would leave such a lock held."""
    grpcio, entered = str(Path(grpc.__file__).parent) + os.sep, set()

    def note(frame, event, _):
        if event == "call" and frame.f_code.co_filename.startswith(grpcio):
            entered.add(frame.f_code.co_name)

    with proxbundle.LocalServer() as server:
        sys.setprofile(note)
        try:
            with proxbundle.Client(server.address) as client:
                result = proxbundle.minimize(distance_to(1), [0], server=client, progress=True)
                with pytest.raises(ZeroDivisionError):
                    proxbundle.minimize(lambda x: 1 / 0, [0], server=client)
                with pytest.raises(proxbundle.NotFoundError):
                    client.session("absent")
                session = client.session(result.session_id)
                assert next(session.watch()).round == 1
                session.export(tmp_path / "run")
                client.import_session(tmp_path / "run", session_id="copy")
        finally:
            sys.setprofile(None)
    assert entered <= {"__del__"}  # Of a closed channel, which nothing waits for.


def test_ctrl_c_while_a_private_server_closes_still_ends_it(monkeypatch):
    close, before = Channel.close, children(os.getpid())

    def interrupted(channel):
        close(channel)
        raise KeyboardInterrupt

    server = proxbundle.LocalServer()
    monkeypatch.setattr(Channel, "close", interrupted)
    with pytest.raises(KeyboardInterrupt):
        server.close()
    assert children(os.getpid()) <= before


JOINS_ALL_THREADS = """
import threading, proxbundle
proxbundle.minimize(lambda x: (abs(x[0] - 1), [1 if x[0] > 1 else -1]), [0])
for thread in set(threading.enumerate()) - {threading.current_thread()}:
    if thread.is_alive():
        thread.join()
"""


def test_a_run_leaves_no_thread_that_cannot_be_joined():
    command = [sys.executable, "-c", JOINS_ALL_THREADS]
    done = subprocess.run(command, capture_output=True, text=True, timeout=PATIENCE)
    assert done.returncode == 0, done.stderr


CALLS_AT_EXIT = """
import atexit, os, sys, proxbundle
class Last:
    def __del__(self, write=os.write):
        write(1, f"{self.session.info().status}\\n".encode())
        self.client.close()
last = Last()
last.client = proxbundle.Client(sys.argv[1])
last.session = last.client.create_session(proxbundle.Problem([0]))
atexit.register(last.session.cancel)
"""


def test_calls_work_while_python_exits(client):
    command = [sys.executable, "-c", CALLS_AT_EXIT, client.address]
    done = subprocess.run(command, capture_output=True, text=True, timeout=PATIENCE)
    assert (done.stdout, done.returncode) == ("cancelled\n", 0), done.stderr
