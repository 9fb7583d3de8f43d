const WIDTH = 30;

/** A bar that shows only in a terminal, and is wiped when done. */
export class ProgressBar {
  readonly #screen: NodeJS.WriteStream;

  constructor(screen: NodeJS.WriteStream = process.stderr) {
    this.#screen = screen;
  }

  show(fraction: number, text: string): void {
    const filled = Math.round(fraction * WIDTH);
    const bar = '#'.repeat(filled).padEnd(WIDTH, '-');
    this.#write(`[${bar}] ${String(Math.round(fraction * 100)).padStart(3)}%  ${text}`);
  }

  clear(): void {
    this.#write('');
  }

  #write(line: string): void {
    if (this.#screen.isTTY) this.#screen.write(`\r\u001b[K${line}`);
  }
}
