import { createCipheriv, createDecipheriv, hkdfSync, randomBytes } from 'node:crypto';
import type { z } from 'zod';

const [NONCE_LENGTH, TAG_LENGTH] = [12, 12];

/** Puts state into a token that others carry for the gateway, and can neither read nor change. */
export class Seal<Content> {
  readonly #secret: Buffer;
  readonly #purpose: string;
  #derived?: { from: Buffer; key: Buffer };
  readonly #shape: z.ZodType<Content>;

  /** A token made for one `purpose` opens for no other. */
  constructor(secret: Buffer, purpose: string, shape: z.ZodType<Content>) {
    this.#secret = secret;
    this.#purpose = purpose;
    this.#shape = shape;
  }

  /** Restoring a backup changes the secret in place. */
  get #key(): Buffer {
    if (this.#derived?.from.equals(this.#secret)) return this.#derived.key;
    const key = Buffer.from(hkdfSync('sha256', this.#secret, '', this.#purpose, 32));
    this.#derived = { from: Buffer.from(this.#secret), key };
    return key;
  }

  /** The token opens only with the same `context`. */
  close(content: Content, context = ''): string {
    const nonce = randomBytes(NONCE_LENGTH);
    const cipher = createCipheriv('aes-256-gcm', this.#key, nonce, { authTagLength: TAG_LENGTH });
    cipher.setAAD(Buffer.from(context));
    const sealed = Buffer.concat([cipher.update(JSON.stringify(content)), cipher.final()]);
    return Buffer.concat([nonce, cipher.getAuthTag(), sealed]).toString('base64url');
  }

  /** Undefined for a token that the gateway did not make. */
  open(token: string, context = ''): Content | undefined {
    const bytes = Buffer.from(token, 'base64url');
    try {
      const nonce = bytes.subarray(0, NONCE_LENGTH);
      const decipher = createDecipheriv('aes-256-gcm', this.#key, nonce, {
        authTagLength: TAG_LENGTH,
      });
      decipher
        .setAAD(Buffer.from(context))
        .setAuthTag(bytes.subarray(NONCE_LENGTH, NONCE_LENGTH + TAG_LENGTH));
      const json = Buffer.concat([
        decipher.update(bytes.subarray(NONCE_LENGTH + TAG_LENGTH)),
        decipher.final(),
      ]);
      return this.#shape.parse(JSON.parse(json.toString()));
    } catch {
      return undefined;
    }
  }
}
