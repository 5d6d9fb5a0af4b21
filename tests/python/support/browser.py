"""Headless Chromium, driven through a pipe by its DevTools protocol. It opens only local files."""
import json
import os
import select
import subprocess
import time

FLAGS = ("--headless --remote-debugging-pipe --disable-gpu --disable-dev-shm-usage --no-first-run "
         "--disable-background-networking --disable-component-update --disable-sync --no-pings "
         "--disable-default-apps --disable-extensions --disable-domain-reliability "
         "--disable-breakpad --disable-quic --no-proxy-server --window-size=1300,900").split()
PATIENCE = 120


class Browser:
    def __init__(self, folder):
        self.downloads = folder / "downloads"
        self.events, self.unread, self.n_sent, self.session = [], b"", 0, None
        # It reads descriptor 3 and writes 4. It cannot use its sandbox as root.
        self.process = subprocess.Popen(
            ["sh", "-c", 'exec "$@" 3<&0 4>&1 </dev/null >/dev/null', "sh", "chromium", *FLAGS,
             "--host-resolver-rules=MAP * ~NOTFOUND", f"--user-data-dir={folder / 'profile'}",
             *(["--no-sandbox"] if os.geteuid() == 0 else []), "about:blank"],
            stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, bufsize=0)
        self.call("Browser.setDownloadBehavior", behavior="allow", eventsEnabled=True,
                  downloadPath=str(self.downloads))
        target = self.call("Target.createTarget", url="about:blank")["targetId"]
        self.session = self.call("Target.attachToTarget", targetId=target,
                                 flatten=True)["sessionId"]
        for domain in "Page", "Network", "Runtime", "Log":
            self.call(f"{domain}.enable")

    def close(self):
        """It ends when its pipe does."""
        self.process.stdin.close()
        try:
            self.process.wait(PATIENCE)
        finally:
            self.process.kill()

    def wait_for(self, is_wanted):
        deadline = time.monotonic() + PATIENCE
        while True:
            while b"\0" not in self.unread:
                left = max(deadline - time.monotonic(), 0)
                assert select.select([self.process.stdout], [], [], left)[0], "Chromium is silent"
                piece = self.process.stdout.read(1 << 20)
                assert piece, "Chromium has ended"
                self.unread += piece
            text, self.unread = self.unread.split(b"\0", 1)
            message = json.loads(text)
            if "method" in message:
                self.events.append(message)
            if is_wanted(message):
                return message

    def event(self, method, **values):
        def is_wanted(message):
            return message.get("method") == method and values.items() <= message["params"].items()
        return next(filter(is_wanted, self.events), None) or self.wait_for(is_wanted)

    def call(self, method, **params):
        self.n_sent += 1
        message = dict(id=self.n_sent, method=method, params=params)
        if self.session:
            message["sessionId"] = self.session
        self.process.stdin.write(json.dumps(message).encode() + b"\0")
        reply = self.wait_for(lambda reply: reply.get("id") == self.n_sent)
        assert "error" not in reply, reply
        return reply["result"]

    def open(self, path):
        self.events = []
        self.call("Page.navigate", url=path.as_uri())
        self.event("Page.loadEventFired")

    def evaluate(self, expression):
        reply = self.call("Runtime.evaluate", expression=expression, returnByValue=True,
                          awaitPromise=True)
        assert "exceptionDetails" not in reply, reply
        return reply["result"].get("value")

    def each(self, selector, expression="e.textContent"):
        """The expression for each element `e` that matches."""
        return self.evaluate(
            f"Array.from(document.querySelectorAll({json.dumps(selector)}), e => {expression})")

    def click(self, selector):
        """With the mouse, so that an element that is hidden or covered is missed."""
        x, y = self.evaluate(
            f"(e => (e.scrollIntoView({{block: 'center'}}), e = e.getBoundingClientRect(), "
            f"[e.x + e.width / 2, e.y + e.height / 2]))"
            f"(document.querySelector({json.dumps(selector)}))")
        for kind in "mousePressed", "mouseReleased":
            self.call("Input.dispatchMouseEvent", type=kind, x=x, y=y, button="left", clickCount=1)

    def download(self, selector):
        """The file that a click saves."""
        self.click(selector)
        begun = self.event("Browser.downloadWillBegin")["params"]
        self.event("Browser.downloadProgress", guid=begun["guid"], state="completed")
        return self.downloads / begun["suggestedFilename"]

    def requests(self):
        return [event["params"]["request"]["url"] for event in self.events
                if event["method"] == "Network.requestWillBeSent"]

    def complaints(self):
        """Script errors, and what the page's policy blocked."""
        return [event["params"] for event in self.events
                if event["method"] in ("Runtime.exceptionThrown", "Log.entryAdded",
                                       "Runtime.consoleAPICalled")]
