"""A web server and a mail server on 127.0.0.1 that keep what they are sent."""

import email
import email.policy
import http.server
import json
import socketserver
import threading
from contextlib import contextmanager


@contextmanager
def _serving(server):
    with server:
        threading.Thread(target=server.serve_forever, args=[0.02], daemon=True).start()
        try:
            yield server.server_address[1]
        finally:
            server.shutdown()


@contextmanager
def web_server(*statuses):
    """Its address, and the path and JSON of each post. It answers with `statuses` first, and then with 200."""
    posts, answers = [], iter(statuses)

    class Handler(http.server.BaseHTTPRequestHandler):
        def do_POST(self):
            posts.append((self.path, json.loads(self.rfile.read(int(self.headers["Content-Length"])))))
            self.send_response(next(answers, 200))
            self.end_headers()

        def log_message(self, *_):
            pass

    with _serving(http.server.HTTPServer(("127.0.0.1", 0), Handler)) as port:
        yield f"http://127.0.0.1:{port}", posts


@contextmanager
def mail_server(accepts_passwords=True):
    mails = []
    answers = {
        b"EHLO": b"250-here\r\n250 AUTH PLAIN",
        b"AUTH": b"235 in" if accepts_passwords else b"535 no",
        b"QUIT": b"221 bye",
    }

    class Handler(socketserver.StreamRequestHandler):
        def handle(self):
            self.wfile.write(b"220 here\r\n")
            for line in self.rfile:
                if (verb := line[:4].upper()) == b"DATA":
                    self.wfile.write(b"354 go on\r\n")
                    text = b"".join(iter(self.rfile.readline, b".\r\n"))
                    mails.append(email.message_from_bytes(text, policy=email.policy.default))
                self.wfile.write(answers.get(verb, b"250 fine") + b"\r\n")

    with _serving(socketserver.TCPServer(("127.0.0.1", 0), Handler)) as port:
        yield port, mails
