"""A TCP proxy in front of a test's own server, to break the network on the way."""

import socket
import threading
import time
from contextlib import suppress


class Proxy:
    def __init__(self, server):
        self.target = ("127.0.0.1", server.port)
        self.listening = socket.create_server(("127.0.0.1", 0))
        self.url = f"redis://127.0.0.1:{self.listening.getsockname()[1]}"
        self.sockets, self.silent = [], set()
        self.lose_reply_to = None  # bytes: the next request that holds them arrives, but its connection is then cut
        self.cut_requests_with = None  # bytes: no request that holds them arrives
        self.bytes_per_s = None  # of each connection, in each direction
        self._doomed = None
        threading.Thread(target=self._accept, daemon=True).start()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        for end in [self.listening, *self.sockets]:
            _cut(end)
            end.close()

    def go_half_open(self):
        """Every open connection swallows what it is sent, and never closes. New ones work."""
        self.silent.update(self.sockets)

    def switch_to(self, server):
        """As a virtual IP does: new connections reach `server`, and the open ones stay where they are."""
        self.target = ("127.0.0.1", server.port)

    def _accept(self):
        with suppress(OSError):
            while True:
                ends = self.listening.accept()[0], socket.create_connection(self.target)
                self.sockets += ends
                for source, sink in (ends, ends[::-1]):
                    source.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                    threading.Thread(target=self._pump, args=(source, sink), daemon=True).start()

    def _pump(self, source, sink):
        with suppress(OSError):
            while (data := source.recv(1 << 16)) and source is not self._doomed:
                if self.lose_reply_to and self.lose_reply_to in data:
                    self.lose_reply_to, self._doomed = None, sink
                if self.cut_requests_with and self.cut_requests_with in data:
                    _cut(source)
                    break
                if self.bytes_per_s:
                    time.sleep(len(data) / self.bytes_per_s)
                if source not in self.silent:
                    sink.sendall(data)
        if source not in self.silent:
            _cut(sink)


def _cut(end):
    with suppress(OSError):
        end.shutdown(socket.SHUT_RDWR)
