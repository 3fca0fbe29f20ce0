import os
import shutil
import signal
import socket
from urllib.error import HTTPError
from urllib.parse import quote
from urllib.request import ProxyHandler, build_opener

import psutil
import pytest
from selenium import webdriver
from selenium.webdriver.common.by import By

from helpers import fail, need, started, succeed, wait_until
from hugenholtz import Catalogue
from oracles import naive
from oracles.pictures import adjacency_matrices, svg_ink

open_url = build_opener(ProxyHandler({})).open


@pytest.fixture
def server(db):
    odd_name = db.rename("<i>a b?#%.sqlite")
    with started("browse --port 0 --db", odd_name) as process:
        yield process.stdout.readline().split()[0], process, Catalogue(odd_name)


@pytest.fixture
def browser(tmp_path):
    need("chromium", "chromedriver")
    options = webdriver.ChromeOptions()
    options.binary_location = shutil.which("chromium")
    flags = [
        "headless",
        "disable-gpu",
        "disable-quic",
        "no-first-run",
        "disable-sync",
        f"user-data-dir={tmp_path}/profile",
    ]
    flags += [
        "disable-background-networking",
        "disable-component-update",
        "host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
    ]
    for flag in flags + ["no-sandbox"] * (os.geteuid() == 0):
        options.add_argument(f"--{flag}")
    with webdriver.Chrome(options, webdriver.ChromeService(shutil.which("chromedriver"))) as driver:
        driver.implicitly_wait(20)
        yield driver


@pytest.mark.long
def test_a_visit(server, browser):
    address, _, catalogue = server

    def pictures():
        drawn = browser.find_elements(By.CSS_SELECTOR, "svg:has(g.diagram)")
        return [adjacency_matrices(svg_ink(each.get_attribute("outerHTML")))[0] for each in drawn]

    def click(selector):
        before = browser.current_url
        browser.find_element(By.CSS_SELECTOR, selector).click()
        wait_until(lambda: browser.current_url != before)
        loaded = browser.execute_script("return performance.getEntriesByType('resource').map(each => each.name)")
        assert all(name.startswith(address) for name in loaded)

    browser.get(address)
    assert browser.find_element(By.TAG_NAME, "h1").text == "<i>a b?#%.sqlite"
    click("a[href$='diagrams?n=4']")
    assert pictures() == [diagram.adjacency for diagram in catalogue.select("4:1-30")]

    browser.find_element(By.NAME, "_filter_column").send_keys("holes")
    browser.find_element(By.NAME, "_filter_value").send_keys("5")
    click("input[value=Apply]")
    assert pictures() == [diagram.adjacency for diagram in catalogue.select(4, "holes = 5")]

    browser.get(f"{address}catalogue?sql={quote('SELECT * FROM diagrams WHERE n = 4 AND number = 17')}")
    click("a[href='/diagram/4:17']")
    assert browser.find_element(By.ID, "expression").text == catalogue.diagram("4:17").expression
    assert browser.find_element(By.CSS_SELECTOR, "#term mfrac").size["height"] > 20
    orderings = set(naive.time_orderings(catalogue.diagram("4:17").adjacency))
    assert f"{len(orderings)} time orderings" in browser.find_element(By.ID, "class").text
    click("#conjugate a")
    assert pictures() == [catalogue.diagram("4:19").adjacency]


def test_it_is_read_only_on_loopback_and_stops_on_ctrl_c(server):
    address, process, _ = server
    for path, status in [("diagram/4:40", 404), (f"catalogue?sql={quote('DELETE FROM orders')}", 400)]:
        with pytest.raises(HTTPError) as refusal:
            open_url(address + path)
        assert refusal.value.code == status
    hostile = quote("SELECT '<script>x</script>' AS n, 1 AS number, '4' AS lines, '2' AS ups")
    assert b"<script>x" not in open_url(f"{address}catalogue?sql={hostile}").read()
    assert {each.laddr.ip for each in psutil.Process(process.pid).net_connections()} == {"127.0.0.1"}
    process.send_signal(signal.SIGINT)
    assert process.wait() == 130
    assert "Traceback" not in process.stderr.read()


def test_a_port_that_is_taken(db):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert "choose another --port" in fail("browse --port", taken.getsockname()[1])


@pytest.mark.long
def test_an_order_in_parquet_files_has_its_pages(browser):
    succeed("run 5 --store parquet")
    with started("browse --port 0") as process:
        browser.get(process.stdout.readline().split()[0] + "catalogue/census")
        browser.find_element(By.LINK_TEXT, "order 5").click()
        browser.find_element(By.NAME, "where").send_keys("holes = 5\n")
        wait_until(lambda: "where=holes" in browser.current_url)
        browser.find_element(By.LINK_TEXT, "Next page").click()
        wait_until(lambda: "from=" in browser.current_url)
        links = [each.get_attribute("href") for each in browser.find_elements(By.CSS_SELECTOR, "td a:has(svg)")]
        expected = [each.name for each in Catalogue.in_memory().select(5, "holes = 5")][30:60]
        assert [link.rpartition("/")[2] for link in links] == expected
