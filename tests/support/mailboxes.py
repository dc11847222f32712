"""A web server and a mail server on 127.0.0.1 that keep what they are sent."""

import email
import email.policy
import hmac
import http.server
import json
import re
import socketserver
import threading
from base64 import b64decode, b64encode
from contextlib import contextmanager, suppress


@contextmanager
def _serving(server, tls=None):
    if tls:
        server.socket = tls.wrap_socket(server.socket, server_side=True)
    with server:
        threading.Thread(target=server.serve_forever, args=[0.02], daemon=True).start()
        try:
            yield server.server_address[1]
        finally:
            server.shutdown()


@contextmanager
def web_server(*statuses, tls=None, admits=None):
    """Its address, and the path and JSON of each post. It answers with `statuses` first, and then with 200.

    `admits` is given each request, and a request for which it returns false is answered with 401 and not kept.
    """
    posts, answers = [], iter(statuses)

    class Handler(http.server.BaseHTTPRequestHandler):
        def do_POST(self):
            content = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
            if is_admitted := not admits or admits(self):
                posts.append((self.path, content))
            with suppress(OSError):  # The sender may have been stopped.
                self.send_response(next(answers, 200) if is_admitted else 401)
                self.end_headers()

        def log_message(self, *_):
            pass

    with _serving(http.server.HTTPServer(("127.0.0.1", 0), Handler), tls) as port:
        yield f"{'https' if tls else 'http'}://127.0.0.1:{port}", posts


class Mails(list):
    """The mails that a server has taken. It also notes each greeting, each password tried and each mail's recipients."""

    def __init__(self):
        super().__init__()
        self.greetings, self.passwords, self.recipients = [], [], []


@contextmanager
def mail_server(accepts_passwords=True, *, login=None, offers="AUTH PLAIN", tls=None, starttls=None, replies=None):
    """Its port and its `Mails`. Like a strict relay, it refuses `EHLO localhost`, and 8-bit text that it has not offered to take.

    With `login`, it takes mail only from that user and password. With `starttls`, it takes nothing until the connection is
    encrypted. `replies` maps the start of a command to the replies that it gets first, in place of the usual one.
    """
    mails, scripted = Mails(), {start.encode(): list(own) for start, own in (replies or {}).items()}

    class Handler(socketserver.StreamRequestHandler):
        def handle(self):
            self.needs_tls, self.needs_login, self.recipients = bool(starttls), bool(login), []
            with suppress(OSError):
                self.reply("220 here")
                while line := self.rfile.readline().rstrip(b"\r\n"):
                    verb, _, rest = line.decode().partition(" ")
                    own = next((own for start, own in scripted.items() if line.lower().startswith(start) and own), None)
                    if own:
                        self.reply(own.pop(0))
                    elif self.needs_tls and verb.upper() not in ("EHLO", "STARTTLS"):
                        self.reply("530 encrypt first")
                    else:
                        getattr(self, verb.lower(), lambda _: self.reply("250 fine"))(rest)

        def finish(self):
            super().finish()
            self.request.close()

        def reply(self, text):
            self.wfile.write(f"{text}\r\n".encode())

        def ask(self, challenge=b""):
            self.reply(f"334 {b64encode(challenge).decode()}")
            return b64decode(self.rfile.readline())

        def ehlo(self, name):
            mails.greetings.append(name)
            is_proper = re.fullmatch(r"\[.+\]|(?!localhost)[\w-]+(\.[\w-]+)+", name)
            offered = "STARTTLS" if self.needs_tls else offers
            self.reply(f"250-here\r\n250 {offered}" if is_proper else "550 give your full name")

        def helo(self, name):
            self.reply("250 here" if "." in name else "550 give your full name")

        def starttls(self, _):
            self.reply("220 go on")
            self.request, self.needs_tls = starttls.wrap_socket(self.request, server_side=True), False
            self.setup()

        def auth(self, rest):
            mechanism, _, first = rest.partition(" ")
            wanted = login and tuple(part.encode() for part in login)
            if mechanism == "PLAIN":
                given = tuple(b64decode(first).split(b"\0")[1:])
            elif mechanism == "LOGIN":
                given = (self.ask(b"Username:"), self.ask(b"Password:"))
            else:
                given = tuple(self.ask(b"<1@here>").split())
                wanted = (wanted[0], hmac.new(wanted[1], b"<1@here>", "md5").hexdigest().encode())
            mails.passwords.append(given[1].decode())
            self.needs_login = not accepts_passwords or bool(wanted and given != wanted)
            self.reply("535 no" if self.needs_login else "235 in")

        def mail(self, _):
            self.reply("530 log in first" if self.needs_login else "250 fine")

        def rcpt(self, rest):
            self.recipients.append(rest.partition("<")[2].rstrip(">"))
            self.reply("250 fine")

        def data(self, _):
            self.reply("354 go on")
            lines = [line.removeprefix(b".") for line in iter(lambda: self.rfile.readline() or b".\r\n", b".\r\n")]
            text = b"".join(lines)
            if max(map(len, lines)) > 1000 or not (text.isascii() or offers == "SMTPUTF8"):
                return self.reply("554 a line is too long, or is not in 7 bits")
            mails.append(email.message_from_bytes(text, policy=email.policy.default))
            mails.recipients.append(self.recipients)
            return self.reply("250 taken")

        def quit(self, _):
            self.reply("221 bye")

    with _serving(socketserver.TCPServer(("127.0.0.1", 0), Handler), tls) as port:
        yield port, mails
