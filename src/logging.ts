import { destination, type DestinationStream, multistream, pino, stdTimeFunctions } from 'pino';
import type { LogLevels } from './config/log-levels.ts';
import { describeError, SetupError } from './core/errors.ts';
import type { Logger } from './core/ports.ts';

export type Loggers = (category: string) => Logger;

/** Loaded only for a terminal. */
const pretty = process.stderr.isTTY ? (await import('pino-pretty')).default : undefined;

/** Logs to standard error, for people on a terminal and as JSON otherwise, and as JSON to `file`. */
export function createLoggers(levels: LogLevels, file?: string): Loggers {
  const streams: DestinationStream[] = [
    pretty
      ? pretty({ destination: 2, sync: true, singleLine: true, translateTime: 'SYS:HH:MM:ss' })
      : process.stderr,
  ];
  if (file !== undefined) streams.push(openFile(file));
  const root = pino(
    {
      base: undefined,
      timestamp: stdTimeFunctions.isoTime,
      formatters: { level: (level) => ({ level }) },
      // Only the stack: an error from Redis carries its command's arguments, which may be secret.
      serializers: {
        err: (error: unknown) => (error instanceof Error ? error.stack : String(error)),
      },
    },
    multistream(streams.map((stream) => ({ stream, level: 'debug' }))),
  );
  return (category) => root.child({ category }, { level: levels(category) });
}

function openFile(file: string): DestinationStream {
  try {
    const stream = destination({ dest: file, mkdir: true, sync: true, mode: 0o600 });
    // A full disk must not take the gateway down.
    stream.on('error', (error) =>
      process.stderr.write(`Cannot write ${file}: ${describeError(error)}\n`),
    );
    return stream;
  } catch (cause) {
    throw new SetupError(`Cannot open the log file: ${describeError(cause)}`, { cause });
  }
}
