"""A real mail server and a real web server on loopback, which a test can switch off."""

import asyncio
import email
import email.policy
import json
from contextlib import asynccontextmanager

from aiosmtpd.smtp import SMTP


class Post:
    def __init__(self):
        self.up = True
        self.mails, self.hooks, self.beats = [], [], 0

    async def handle_DATA(self, server, session, envelope):
        if not self.up:
            return "451 Try again later"
        mail = email.message_from_bytes(envelope.content, policy=email.policy.default)
        text = mail.get_body(("plain",)).get_content()
        self.mails.append((envelope.rcpt_tos[0].partition("@")[0], str(mail["Subject"]), text))
        return "250 OK"

    async def serve_http(self, reader, writer):
        head = (await reader.readuntil(b"\r\n\r\n")).decode().lower().splitlines()
        headers = dict(line.split(": ") for line in head[1:] if line)
        body = await reader.readexactly(int(headers.get("content-length", 0)))
        if self.up and body:
            self.hooks.append(json.loads(body))
        self.beats += not body
        writer.write(b"HTTP/1.1 %d x\r\nContent-Length: 0\r\n\r\n" % (200 if self.up else 503))
        writer.close()

    def subjects(self, to="ops"):
        return [subject for name, subject, _ in self.mails if name == to]

    def events(self):
        return [(each["event"], each["alarm"] and each["alarm"]["kind"]) for each in self.hooks]

    def mail_to(self, name, more=""):
        query = f"from=fairamp@example.org&to={name}@example.org&mode=insecure"
        return f'[notify.{name}]\nurl = "mailto://127.0.0.1:{self.smtp_port}?{query}"\n{more}\n'

    @property
    def tables(self):
        return f'{self.mail_to("ops")}[webhook]\nurl = "{self.url}/hook"\n'


@asynccontextmanager
async def receiving():
    post, loop = Post(), asyncio.get_running_loop()
    async with (
        await loop.create_server(lambda: SMTP(post, hostname="mail"), "127.0.0.1", 0) as smtp,
        await asyncio.start_server(post.serve_http, "127.0.0.1", 0) as http,
    ):
        post.smtp_port = smtp.sockets[0].getsockname()[1]
        post.url = f"http://127.0.0.1:{http.sockets[0].getsockname()[1]}"
        yield post
