"""TensorBoard's page, as a browser shows it. The server listens on 127.0.0.1 only."""

import os
import re
import shutil
import subprocess
import sys

import pytest
from playwright.sync_api import expect, sync_playwright
from sweep_support import wait_for

from edge_offload_agents import ScalarWriter, write_comparison, write_evaluation

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
pytestmark = pytest.mark.skipif(not CHROMIUM and not os.environ.get("CI"), reason="needs Chromium")
OFFLINE = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-quic",
    "--disable-sync",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
]


@pytest.fixture
def open_board(tmp_path):
    """Serves a folder, and returns the page."""
    log, servers = tmp_path / "server.log", []

    def serve(logdir):
        options = ["--logdir", logdir, "--host", "127.0.0.1", "--port", "0", "--load_fast=false"]
        with log.open("w") as file:
            servers.append(
                subprocess.Popen([sys.executable, "-m", "tensorboard.main", *options], stderr=file)
            )
        address = wait_for(lambda: re.search(r"http://127\.0\.0\.1:\d+/", log.read_text()))[0]
        page = browser.new_page(viewport={"width": 1280, "height": 720})
        wait_for(lambda: "comparison" in page.request.get(f"{address}data/plugin/text/tags").text())
        page.goto(address)
        return page

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=CHROMIUM, args=OFFLINE)
        yield serve
        browser.close()
    for server in servers:
        server.kill()
        server.wait()


def test_the_first_screen_has_the_answer_and_the_text_tab_the_table(made_up, open_board, tmp_path):
    labels = ["ojtora-tuned", "runs/mine", "random", "<b>a</b> & $b_c_|"]
    comparison = made_up(labels)
    write_comparison(tmp_path / "board", comparison, last_step=10)
    with ScalarWriter(tmp_path / "board" / "learner") as writer:
        write_evaluation(writer, 5, comparison["runs/mine"])
        writer.write(5, {"approx_kl/train": 1.0})
    page = open_board(tmp_path / "board")

    chart = page.locator("scalar-card").first
    expect(chart).to_contain_text("Cost in % of tuned OJTORA", timeout=60_000)
    expect(chart).to_be_in_viewport()
    for run in ("learner", "ojtora-tuned", "runs/mine", "optimum (exact)"):
        expect(chart).to_contain_text(run, timeout=60_000)
    expect(chart).not_to_contain_text("random")

    page.get_by_role("tab", name="text").click()
    first_column = page.locator("tf-markdown-view tbody td:first-child")
    expect(first_column).to_have_text(labels, timeout=60_000)
