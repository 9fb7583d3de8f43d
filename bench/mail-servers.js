// Two mail servers on loopback: one offers mail, the other takes it and checks each. They speak
// SMTP by hand, so that the load takes as little as it can of the CPU that it shares. Both use
// PIPELINING (RFC 2920), as mail servers do among themselves.
import { once } from 'node:events';
import { connect, createServer } from 'node:net';

const STALL_MS = 30_000;
const END_OF_DATA = '\r\n.\r\n';
const PROSE = 'Your parcel is on its way. It will be with you by noon, at the usual door.\r\n';
const REPLIES = {
  EHLO: '250-sink.example\r\n250-PIPELINING\r\n250 8BITMIME\r\n',
  DATA: '354 Go on\r\n',
  QUIT: '221 Bye\r\n',
};

/** A client's side of one connection. */
class Session {
  #socket;
  #chunks;
  #unread = '';

  constructor(port) {
    this.#socket = connect({ port, host: '127.0.0.1', noDelay: true }).setEncoding('latin1');
    this.#chunks = this.#socket[Symbol.asyncIterator]();
  }

  /** Throws unless the replies have these codes. */
  async say(text, ...codes) {
    if (text) this.#socket.write(text, 'latin1');
    for (const code of codes) {
      const reply = await this.#reply();
      if (!reply.startsWith(code)) throw new Error(`Refused with ${reply}`);
    }
  }

  close() {
    this.#socket.destroy();
  }

  /** The last line of the next reply. */
  async #reply() {
    for (;;) {
      const line = /^(\d{3} .*)\r\n/m.exec(this.#unread);
      if (line) {
        this.#unread = this.#unread.slice(line.index + line[0].length);
        return line[1];
      }
      const { value, done } = await this.#chunks.next();
      if (done) throw new Error('The server closed the connection');
      this.#unread += value;
    }
  }
}

/** A server's side of one connection. `take` is given each mail with its envelope. */
function serve(socket, take) {
  let unread = '';
  let envelope = {};
  let isInData = false;
  const answer = (text) => {
    if (isInData) {
      take({ ...envelope, content: `${text}\r\n` });
      envelope = {};
    }
    const verb = isInData ? '' : text.slice(0, 4);
    if (verb === 'MAIL') envelope.from = /<(.*)>/.exec(text)[1];
    if (verb === 'RCPT') envelope.to = /<(.*)>/.exec(text)[1];
    isInData = verb === 'DATA';
    return REPLIES[verb] ?? '250 OK\r\n';
  };
  socket.setEncoding('latin1').on('error', () => socket.destroy());
  socket.on('data', (chunk) => {
    let replies = '';
    for (unread += chunk; ;) {
      const ending = isInData ? END_OF_DATA : '\r\n';
      const end = unread.indexOf(ending);
      if (end === -1) break;
      replies += answer(unread.slice(0, end));
      unread = unread.slice(end + ending.length);
    }
    if (replies) socket.write(replies);
  });
  socket.write('220 sink.example ESMTP\r\n');
}

export class MailServers {
  #settings;
  #seen;
  #offered = 0;
  #arrived = 0;
  #sessions = [];
  #sink = createServer({ noDelay: true }, (socket) => serve(socket, (mail) => this.#check(mail)));

  /** `size` is that of each mail, in bytes. */
  constructor({ messages, senders, connections, size }) {
    this.#settings = { messages, senders, connections, size };
    this.#seen = new Uint8Array(messages);
  }

  /** Gives the port of the sink. */
  async listen() {
    await once(this.#sink.listen(0, '127.0.0.1'), 'listening');
    return this.#sink.address().port;
  }

  /** Offers everything at `port`, and gives the seconds from the first offer to the last arrival. */
  async run(port) {
    const { connections, messages } = this.#settings;
    this.#sessions = Array.from({ length: connections }, () => new Session(port));
    const greet = async (session) => {
      await session.say('', '220');
      await session.say('EHLO source.example\r\n', '250');
    };
    await Promise.all(this.#sessions.map(greet));

    let before = -1;
    const watchdog = setInterval(() => {
      if (this.#arrived === before) this.#fail(`Only ${before} of ${messages} messages arrived`);
      before = this.#arrived;
    }, STALL_MS);
    const start = performance.now();
    try {
      const offers = this.#sessions.map((session) => this.#offer(session));
      const [[end]] = await Promise.all([once(this.#sink, 'complete'), ...offers]);
      return (end - start) / 1000;
    } finally {
      clearInterval(watchdog);
      for (const session of this.#sessions) session.close();
    }
  }

  close() {
    this.#sink.close();
  }

  async #offer(session) {
    while (this.#offered < this.#settings.messages) {
      const { from, to, content } = this.#mail(this.#offered++);
      await session.say(`MAIL FROM:<${from}>\r\nRCPT TO:<${to}>\r\nDATA\r\n`, '250', '250', '354');
      await session.say(`${content}.\r\n`, '250');
    }
  }

  /** Each sender has a recipient of its own, and no two mails are alike. */
  #mail(n) {
    const { senders, size } = this.#settings;
    const sender = n % senders;
    const [from, to] = [`sender${sender}@source.example`, `reader${sender}@sink.example`];
    const start =
      `From: Sender ${sender} <${from}>\r\nTo: <${to}>\r\nSubject: Parcel ${n}\r\n` +
      `Date: Mon, 5 Jan 2026 09:00:00 +0000\r\nMessage-ID: <${n}@source.example>\r\n` +
      `MIME-Version: 1.0\r\nContent-Type: text/plain; charset=utf-8\r\n\r\nMessage ${n}.\r\n`;
    return { from, to, content: `${start.padEnd(size - 3, PROSE)}!\r\n` };
  }

  /** A relay may only put lines before a mail. */
  #check({ from, to, content }) {
    const n = Number(/Message (\d+)\./.exec(content)?.[1]);
    const sent = this.#mail(n);
    const isIntact = from === sent.from && to === sent.to && content.endsWith(sent.content);
    if (!isIntact || this.#seen[n] !== 0)
      return this.#fail(`Changed or repeated: ${JSON.stringify({ from, to, content })}`);
    this.#seen[n] = 1;
    if (++this.#arrived === this.#settings.messages) this.#sink.emit('complete', performance.now());
  }

  #fail(problem) {
    this.#sink.emit('error', new Error(problem));
  }
}
