import { createSocket, type RemoteInfo, type Socket } from 'node:dgram';
import { once } from 'node:events';
import { isIPv4 } from 'node:net';
import type { Hop } from '../../../src/core/binding.ts';
import { unmapped } from '../../../src/core/networks.ts';
import { countLineBreaks, type Reading, readMessage } from '../syntax/message.ts';
import { tooLarge } from '../syntax/status.ts';
import { answerStun } from './stun.ts';

/** A burst of datagrams is lost once the buffer is full; the system may grant less than this. */
const RECEIVE_BUFFER_BYTES = 4 * 1024 * 1024;

export interface DatagramParts {
  address: string;
  maxSize: number;
  onMessage: (reading: Reading, source: Hop) => void;
  onError: (error: unknown) => void;
}

/** The UDP socket, as whole messages. */
export class Datagrams {
  readonly isIpv6: boolean;
  readonly #parts: DatagramParts;
  readonly #socket: Socket;

  constructor(parts: DatagramParts) {
    this.#parts = parts;
    this.isIpv6 = !isIPv4(parts.address);
    const type = this.isIpv6 ? 'udp6' : 'udp4';
    this.#socket = createSocket({ type, recvBufferSize: RECEIVE_BUFFER_BYTES });
  }

  async listen(port: number): Promise<void> {
    await once(this.#socket.bind(port, this.#parts.address), 'listening');
    this.#socket.on('error', this.#parts.onError);
    this.#socket.on('message', (packet, from) => this.#receive(packet, from));
  }

  send({ address, port }: Hop, bytes: Buffer, onError?: (error: Error) => void): void {
    const host = this.isIpv6 && isIPv4(address) ? `::ffff:${address}` : address;
    this.#socket.send(bytes, port, host, (error) => error && onError?.(error));
  }

  close(): void {
    this.#socket.close();
  }

  #receive(packet: Buffer, { address, port }: RemoteInfo): void {
    if (port === 0 || countLineBreaks(packet) === packet.length) return;
    const source: Hop = { transport: 'udp', address: unmapped(address), port };
    const stun = answerStun(packet, source.address, port);
    if (stun) {
      this.send(source, stun);
      return;
    }
    const { maxSize, onMessage } = this.#parts;
    const reading = readMessage(packet);
    if (packet.length > maxSize) reading.problem = tooLarge(maxSize);
    onMessage(reading, source);
  }
}
