import os

import pytest

from eupnea.core.errors import EupneaError
from eupnea.station.network.address import Address, Login, broker_folder, find_login
from eupnea.station.network.broker import Broker


@pytest.mark.parametrize(
    ("text", "why"),
    [
        ("mqtt://ward.example:1883", "needs TLS"),
        ("mqtt://127.0.0.1.example", "needs TLS"),
        ("mqtts://ward.example", "needs credentials"),
        ("mqtts://a:hunter2@ward.example", "takes no user or password"),
        ("http://127.0.0.1", "mqtt://HOST:PORT"),
        ("mqtt://127.0.0.1:99999", "mqtt://HOST:PORT"),
        ("mqtt://[::1", "mqtt://HOST:PORT"),
        ("mqtt://a b", "mqtt://HOST:PORT"),
    ],
)
def test_an_unsafe_or_wrong_address_is_refused_before_any_connection(text, why):
    with pytest.raises(EupneaError, match=why) as caught:
        find_login(text, "a")
    assert "hunter2" not in str(caught.value)


def test_issued_credentials_go_only_to_the_broker_that_issued_them():
    Broker(broker_folder()).add_bed("a")
    login = find_login("mqtt://localhost", "a")
    assert (login.user, login.password in repr(login)) == ("a", False)
    assert find_login("mqtt://127.0.0.1:1884", "a") == Login(Address(port=1884))


@pytest.mark.skipif(os.name != "posix", reason="file modes")
def test_a_credentials_file_that_others_can_read_is_refused(tmp_path):
    path = Broker(tmp_path / "broker").add_bed("a")
    assert find_login("mqtts://ward.example", "a", path).address.port == 8883
    path.chmod(0o640)
    with pytest.raises(EupneaError, match="chmod 600"):
        find_login("mqtts://ward.example", "a", path)


@pytest.mark.parametrize("label", ["central", "Jane Doe", "a/b", "#", "../a", "a\n", "x" * 33, ""])
def test_a_label_that_could_reach_beyond_its_own_topics_gets_no_account(label):
    with pytest.raises(EupneaError):
        Broker(broker_folder()).add_bed(label)
