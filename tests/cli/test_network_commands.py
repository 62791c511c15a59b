import json
import os
import signal
import subprocess
import sys
from threading import Thread

import pytest

from eupnea.station.network.address import broker_folder, find_login
from eupnea.station.network.broker import Broker
from wards import free_port, need_mosquitto, running_broker

RUN = ("run", "breaths", "--json", "--duration", 40)


@pytest.mark.parametrize(
    ("arguments", "why"),
    [
        ((*RUN, "--publish", "mqtt://127.0.0.1:1"), "--bed LABEL"),
        ((*RUN, "--bed", "a"), "go with --publish"),
        ((*RUN, "--publish", "mqtt://127.0.0.1:1", "--bed", "a/#"), "A bed's label"),
        (("broker", "--remove-bed", "a"), "no bed called"),
        (("broker", "--cert", "a.pem"), "go together"),
    ],
)
def test_a_wrong_call_is_refused_with_its_reason(eupnea, arguments, why):
    status, _, errors = eupnea(*arguments)
    assert status == 2
    assert why in errors


@pytest.mark.realtime
def test_a_broker_that_dies_in_the_middle_leaves_the_result_as_it_would_have_been(eupnea):
    _, alone, _ = eupnea(*RUN, "--speed", "max")
    with running_broker("a") as broker:
        login = find_login(str(broker.address), "central")
        # Another program's client, which ends the broker once it has heard the bed.
        command = ["mosquitto_sub", "-h", "127.0.0.1", "-p", str(broker.address.port), "-t", "eupnea/a/state"]
        heard = []

        def listen():
            options = ["-u", login.user, "-P", login.password, "-C", "1", "-W", "60"]
            heard.append(subprocess.run(command + options, capture_output=True, check=False).stdout)
            os.kill(broker.pid, signal.SIGKILL)

        (listener := Thread(target=listen)).start()
        status, published, errors = eupnea(*RUN, "--speed", 16, "--publish", broker.address, "--bed", "a")
        listener.join()
    assert (status, published["values"]) == (0, alone["values"])
    assert "Not publishing" in errors
    assert json.loads(heard[0]).items() >= {"v": 1, "simulated": True, "test": "breaths"}.items()


@pytest.mark.realtime
@pytest.mark.skipif(sys.platform == "win32", reason="POSIX signals")
def test_the_manuals_three_commands_show_a_bed_that_has_left(eupnea):
    need_mosquitto()
    address = f"mqtt://127.0.0.1:{free_port()}"
    main = "import sys; from eupnea.cli import main; sys.exit(main())"
    command = [sys.executable, "-c", main, "broker", "--listen", address, "--bed", "a"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as broker:
        try:
            assert any("is running" in line for line in broker.stdout)
            eupnea("run", "breaths", "--duration", 1, "--speed", "max", "--publish", address, "--bed", "a")
            status, seen, _ = eupnea("beds", "--json", "--duration", 1)
        finally:
            broker.terminate()
    assert (status, [(bed["label"], bed["presence"]) for bed in seen["beds"]]) == (0, [("a", "left")])
    assert (broker.returncode, Broker(broker_folder()).beds) == (0, ["a"])
    status, seen, errors = eupnea("beds", "--json", "--duration", 0.3)
    assert (status, "No connection to the broker" in errors) == (3, True)
