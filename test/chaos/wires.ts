import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { afterTest } from '../support/cleanup.ts';

/** The network between the gateway and its peers: TCP relays that are all cut at once. */
export class Wires {
  #open = new Set();
  #cut;

  /** Gives a port that leads to the port that `target` gives. */
  async to(target) {
    const server = createServer({ noDelay: true }, (near) => this.#join(near, target));
    await once(server.listen(0, '127.0.0.1'), 'listening');
    afterTest(() => {
      server.close();
      this.cut('reset');
    });
    return server.address().port;
  }

  /** After a `silent` cut its connections stay open and dead for good, as when a NAT forgets them. */
  cut(how) {
    this.#cut = how;
    for (const socket of this.#open) this.#sever(socket);
  }

  mend() {
    this.#cut = undefined;
  }

  #join(near, target) {
    this.#keep(near);
    if (this.#cut) return this.#sever(near);
    const far = this.#keep(connect({ port: target(), host: '127.0.0.1', noDelay: true }));
    for (const [from, to] of [
      [near, far],
      [far, near],
    ]) {
      from.on('data', (bytes) => from.isSilent || to.write(bytes));
      from.on('close', () => from.isSilent || to.end());
    }
  }

  #keep(socket) {
    this.#open.add(socket);
    return socket.on('error', () => socket.destroy()).on('close', () => this.#open.delete(socket));
  }

  #sever(socket) {
    if (this.#cut === 'silent') socket.resume().isSilent = true;
    else if (socket.readyState === 'open') socket.resetAndDestroy();
    else socket.destroy();
  }
}
