import type { Origin } from '../../src/core/envelope.ts';
import { readInstance } from '../../src/core/instance.ts';
import type { LinkContext, Logger } from '../../src/core/ports.ts';
import { quote } from '../../src/core/text.ts';
import { Assembler } from './assembler.ts';
import { contentOf } from './content.ts';
import { isReceipt, readReceipt } from './receipt.ts';
import type { SmppSettings } from './settings.ts';
import { readShortMessage, type ShortMessage } from './short-message.ts';
import type { Pdu } from './smpp/pdu.ts';

/** What comes in on a link. */
export class Inbound {
  readonly #settings: SmppSettings;
  readonly #context: LinkContext;
  readonly #assembler: Assembler<ShortMessage, unknown>;
  readonly #origin: Origin;

  constructor(settings: SmppSettings, context: LinkContext, log: Logger) {
    this.#settings = settings;
    this.#context = context;
    this.#origin = { kind: 'link', name: context.name };
    this.#assembler = new Assembler({
      store: context.segments,
      timeout: settings.segmentTimeout,
      read: (pdu) => this.#read(pdu),
      submit: (segments) => this.#submit(segments),
      log,
    });
  }

  /** Resolves once the PDU is safe to acknowledge. */
  receive(pdu: Pdu, frame: Buffer): Promise<unknown> {
    const { intake, name, region } = this.#context;
    if (isReceipt(pdu)) return intake.report({ link: name, ...readReceipt(pdu, region) });

    const segment = this.#read(pdu);
    const { from: lane = '', to: parties, concatenation: place, body } = segment;
    const { lanes } = this.#assembler;
    if (place)
      return lanes.run(lane, () => this.#assembler.add({ lane, parties, place, body, frame }));
    if (lanes.isBusy(lane)) return lanes.run(lane, () => this.#submit([segment]));
    return this.#submit([segment]);
  }

  watch(signal: AbortSignal): Promise<void> {
    return this.#assembler.watch(signal);
  }

  #read(pdu: Pdu): ShortMessage {
    const { defaultAlphabet, instanceTlv } = this.#settings;
    return readShortMessage(pdu, defaultAlphabet, this.#context.region, instanceTlv);
  }

  #submit(segments: (ShortMessage | undefined)[]): Promise<unknown> {
    const first = segments.find(Boolean);
    if (!first) return Promise.resolve();
    const { instanceTlv } = this.#settings;
    const claimed =
      instanceTlv === undefined
        ? undefined
        : segments.map((segment) => segment?.pdu.tlvText(instanceTlv)).find(Boolean);
    const instance = claimed ? readInstance(claimed) : undefined;
    const content = contentOf(segments);
    if (claimed && !instance)
      (content.warnings ??= []).push(
        `The instance TLV holds ${quote(claimed)}, which names no device`,
      );

    return this.#context.intake.deposit({
      channel: 'sms',
      origin: this.#origin,
      from: first.from,
      instance,
      verified: true,
      to: first.to,
      text: content.text,
      sms: content.sms,
      headless: content.headless,
      warnings: content.warnings,
    });
  }
}
