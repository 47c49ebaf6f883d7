"""The live page, served by the real command and drawn by a real browser."""

import json
import os
import shutil
import subprocess
import sys
import threading
import time
import urllib.error
import urllib.request
from contextlib import contextmanager, suppress

import pytest
from selenium import webdriver
from selenium.webdriver.support.wait import WebDriverWait

from vessel import rows_of, vessel

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
NAME = "<img src=x onerror=document.title=1>"
STREAM = ["stream", "--sample-rate", "2", "--horizon", "20", "--every", "1000", "--serve", "0"]
LOCAL = urllib.request.build_opener(urllib.request.ProxyHandler({}))


@pytest.fixture(scope="module")
def browser():
    program, driver = shutil.which("chromium"), shutil.which("chromedriver")
    if not (program and driver):
        pytest.skip("Chromium and its driver are not installed")
    options = webdriver.ChromeOptions()
    options.binary_location = program
    options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
    for flag in ("headless", "no-sandbox", "disable-dev-shm-usage", "no-proxy-server"):
        options.add_argument(f"--{flag}")
    options.add_argument("--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1")
    with webdriver.Chrome(options, webdriver.ChromeService(driver)) as chrome:
        yield chrome


@contextmanager
def served(*arguments):
    """Runs the command, and gives it with the address of its page."""
    command = [sys.executable, "-m", "wavecore", *arguments]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.DEVNULL, "stderr": subprocess.PIPE}
    with subprocess.Popen(command, text=True, **pipes) as process:
        try:
            yield process, process.stderr.readline().split()[-1]
        finally:
            process.kill()


@contextmanager
def feeding(process, list_angle=0.0):
    """Sends ten minutes of samples at once, and then ten a second. Lines end as on Windows."""
    rows = rows_of(vessel(list_angle=list_angle)).tolist()
    lines = [(",".join(map(repr, row)) + "\r\n").encode() for row in rows]
    stop = threading.Event()

    def send():
        with suppress(OSError):
            for chunk in lines[:1200]:
                os.write(process.stdin.fileno(), chunk)
            for line in lines[1200:]:
                if stop.wait(0.1):
                    return
                os.write(process.stdin.fileno(), line)

    thread = threading.Thread(target=send)
    thread.start()
    try:
        yield
    finally:
        stop.set()
        thread.join()


def text(browser, name):
    return browser.find_element("id", name).text


def wait_for(browser, name, words):
    WebDriverWait(browser, 60, 0.05).until(lambda _: text(browser, name).startswith(words))


def test_the_page_says_go_and_withdraws_it_when_data_or_the_command_stops(browser):
    limits = ["--limit", "roll=9", "--limit", f"{NAME}=9", "--rate-limit", "heave=5"]
    with served(*STREAM, "--channels", "roll", NAME, *limits) as (process, address):
        assert address.startswith("http://127.0.0.1:")
        browser.get(address)
        wait_for(browser, "chance", "Waiting for samples")
        with feeding(process):
            wait_for(browser, "call", "GO")
            wait_for(browser, "chance", "Chance over 99%")
            wait_for(browser, "countdown", "Start within")
            captions = [each.text for each in browser.find_elements("tag name", "figcaption")]
            assert captions == ["heave rate (m/s)", "roll (deg)", NAME]
            assert not browser.find_elements("tag name", "img")
            for width in (1400, 360):
                browser.set_window_size(width, 800)
                overflow = "return document.documentElement.scrollWidth - window.innerWidth"
                assert browser.execute_script(overflow) <= 0
            drawn = "return [...document.querySelectorAll('svg .past, svg .mean, svg .band')]"
            assert min(browser.execute_script(f"{drawn}.map(path => path.getTotalLength())")) > 20
        wait_for(browser, "call", "NO DATA")
        assert text(browser, "countdown").startswith("Last sample")
        assert [each for each in browser.get_log("browser") if each["level"] == "SEVERE"] == []
        loaded = "return performance.getEntriesByType('resource').map(each => each.name)"
        assert all(name.startswith(address) for name in browser.execute_script(loaded))
    wait_for(browser, "status", "The forecaster does not answer")


def test_a_list_beyond_the_limit_is_no_go(browser):
    with served(*STREAM, "--channels", "roll", "pitch", "--limit", "roll=2") as (process, address):
        browser.get(address)
        with feeding(process, list_angle=10):
            wait_for(browser, "chance", "Chance under 1%")
            wait_for(browser, "call", "NO-GO")
            wait_for(browser, "countdown", "No window in sight")


def test_the_demo_serves_a_simulated_vessel_and_takes_no_commands():
    with served("demo", "--serve", "0") as (_, address):
        for _ in range(600):
            with LOCAL.open(f"{address}state") as reply:
                if state := json.load(reply)["state"]:
                    break
            time.sleep(0.05)
        assert "simulated" in state["title"]
        assert state["status"] == "good"
        assert [chart["name"] for chart in state["charts"]] == ["heave rate", "roll", "pitch"]
        for request, code in (
            (urllib.request.Request(f"{address}state", b"{}"), 405),
            (urllib.request.Request(address, headers={"Host": "example.org"}), 400),
        ):
            with pytest.raises(urllib.error.HTTPError) as refusal:
                LOCAL.open(request)
            with refusal.value:
                assert refusal.value.code == code
