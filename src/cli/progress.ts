const WIDTH = 30;

/** A bar on standard error. It shows only in a terminal, and is wiped when done. */
export class ProgressBar {
  show(fraction: number, text: string): void {
    const filled = Math.round(fraction * WIDTH);
    const bar = '#'.repeat(filled).padEnd(WIDTH, '-');
    this.#write(`[${bar}] ${String(Math.round(fraction * 100)).padStart(3)}%  ${text}`);
  }

  clear(): void {
    this.#write('');
  }

  #write(line: string): void {
    if (process.stderr.isTTY) process.stderr.write(`\r\u001b[K${line}`);
  }
}
