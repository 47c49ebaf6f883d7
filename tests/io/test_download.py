"""Every call here goes to a server on the loopback interface."""

import gzip
import threading
from datetime import date
from functools import partial
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest

import wavecore as wc
from wavecore.cli import main
from wavecore.io import download

TEXT = b"#YY MM DD hh mm WVHT\n2020 01 02 03 40 1.5\n"
BODIES = {"gz": gzip.compress(TEXT), "txt": TEXT, "nc": b"CDF\x01" + bytes(40)}


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.asked.append(self.path)
        fault = self.server.faults.pop(0) if self.server.faults else None
        body = b"<html>Sign in</html>" if fault == "page" else BODIES[self.path.rpartition(".")[2]]
        self.send_response(fault if isinstance(fault, int) else 200)
        if fault != "unsized":
            self.send_header("Content-Length", str(10**12 if fault == "huge" else len(body)))
        self.end_headers()
        self.wfile.write(body[:12] if fault in ("cut", "stall") else body)
        if fault == "stall":
            self.server.finished.wait()

    def log_message(self, *_):
        pass


@pytest.fixture
def server(monkeypatch):
    monkeypatch.setenv("no_proxy", "*")
    monkeypatch.setattr(download, "_FIRST_PAUSE", 0)
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.asked, server.faults, server.finished = [], [], threading.Event()
        server.url = f"http://127.0.0.1:{server.server_port}"
        monkeypatch.setattr(download, "SERVERS", dict.fromkeys(download.SERVERS, server.url))
        thread = threading.Thread(target=server.serve_forever, args=[0.01])
        thread.start()
        yield server
        server.finished.set()
        server.shutdown()
        thread.join()


@pytest.fixture
def fetch(server, tmp_path):
    return partial(wc.fetch, cache=tmp_path, server=server.url)


def test_an_archive_is_downloaded_once_and_can_be_read(fetch, server):
    paths = fetch("ndbc", "BURL1", years=[2021, 2020])
    assert fetch("ndbc", "burl1", years=2020) == paths[:1]
    assert server.asked == [f"/data/historical/stdmet/burl1h{y}.txt.gz" for y in (2020, 2021)]
    assert wc.read_seastate(paths)["hs"].tolist() == [1.5]
    fetch("ndbc", "burl1", years=2020, refresh=True)
    assert len(server.asked) == 3


def test_the_current_year_comes_by_month_and_then_in_real_time(fetch, server, monkeypatch):
    monkeypatch.setattr(download, "_today", lambda: date(2020, 4, 10))
    server.faults = [404, None, 404]
    paths = fetch("ndbc", "41NT0", years=2020)
    assert [address.removeprefix("/data/") for address in server.asked] == [
        "stdmet/Jan/41nt012020.txt.gz", "stdmet/Feb/41nt022020.txt.gz",
        "stdmet/Mar/41nt032020.txt.gz", "stdmet/Mar/41nt0.txt", "realtime2/41NT0.txt",
    ]  # fmt: skip
    assert [path.name for path in paths] == ["41nt022020.txt.gz", "41nt032020.txt", "41NT0.txt"]
    assert wc.read_seastate(paths).attrs["station"] == "41nt0"
    server.faults = [404] * 9
    with pytest.raises(wc.InputError, match="check the station"):
        fetch("ndbc", "41001", years=2020)


def test_last_year_comes_by_month_until_it_is_archived(fetch, server, monkeypatch):
    monkeypatch.setattr(download, "_today", lambda: date(2021, 1, 20))
    server.faults = [404]
    assert len(fetch("ndbc", 44025, years=2020)) == 12
    assert server.asked[-1] == "/data/stdmet/Dec/44025c2020.txt.gz"


def test_a_cdip_station_has_one_file_of_its_whole_history(fetch, server):
    fetch("cdip", 67, deployment="all")
    assert server.asked == ["/thredds/fileServer/cdip/archive/067p1/067p1_historic.nc"]


def test_realtime_files_are_always_fresh(fetch, server):
    for _ in range(2):
        fetch("ndbc", "burl1")
        fetch("cdip", 67)
        fetch("cdip", "067", elevation=True)
        fetch("cdip", "67p1", deployment=5)
    live = ["/data/realtime2/BURL1.txt"]
    live += [f"/thredds/fileServer/cdip/realtime/067p1_{kind}.nc" for kind in ("rt", "xy")]
    assert server.asked == [*live, "/thredds/fileServer/cdip/archive/067p1/067p1_d05.nc", *live]


@pytest.mark.parametrize("fault", [503, 429, "cut", "stall", "page"])
def test_a_fault_is_retried_a_bounded_number_of_times_and_spoils_nothing(fetch, server, fault):
    server.faults = [fault]
    (path,) = fetch("ndbc", 44025, timeout=0.3)
    server.faults, server.asked = [fault] * 5, []
    with pytest.raises(ConnectionError, match="in 2 attempt"):
        fetch("ndbc", 44025, timeout=0.3, retries=1)
    assert len(server.asked) == 2
    assert [each.read_bytes() for each in path.parent.iterdir()] == [TEXT]


@pytest.mark.parametrize(
    ("fault", "error", "message"),
    [(404, wc.InputError, "check the station"), (403, ConnectionError, "403"),
     ("huge", wc.InputError, "limit"), ("unsized", wc.InputError, "limit")],
)  # fmt: skip
def test_a_refusal_is_final(fetch, server, tmp_path, monkeypatch, fault, error, message):
    monkeypatch.setattr(download, "MAX_DOWNLOAD", 20)
    server.faults = [fault]
    with pytest.raises(error, match=message):
        fetch("ndbc", 44025, years=2020)
    assert (len(server.asked), list((tmp_path / "ndbc").iterdir())) == (1, [])


@pytest.mark.parametrize(
    ("provider", "station", "options"),
    [("noaa", 44025, {}), ("ndbc", "../a1", {}), ("cdip", "44025", {}),
     ("cdip", 67, {"years": 2020}),
     ("ndbc", 44025, {"years": 20}), ("ndbc", 44025, {"elevation": True}),
     ("ndbc", 44025, {"retries": 99}), ("ndbc", 44025, {"server": ""})],
)  # fmt: skip
def test_bad_arguments_ask_for_nothing(fetch, server, provider, station, options):
    with pytest.raises(wc.InputError):
        fetch(provider, station, **options)
    assert not server.asked


def test_the_command_prints_the_paths_or_one_error(server, tmp_path, monkeypatch, capsys):
    monkeypatch.setenv("WAVECORE_CACHE", str(tmp_path))
    command = ["fetch", "NDBC", "44025", "--server", server.url, "--years"]
    assert main([*command, "2019-2020"]) == 0
    expected = [str(tmp_path / "ndbc" / f"44025h{year}.txt.gz") for year in (2019, 2020)]
    assert capsys.readouterr().out.splitlines() == expected
    server.faults = [500]
    assert main([*command, "2021", "--retries", "0"]) == 2
    assert capsys.readouterr().err.startswith("error: cannot download")
