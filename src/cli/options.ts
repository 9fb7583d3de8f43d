import { type Command, InvalidArgumentError } from 'commander';
import { jsonOption, type OutputOptions } from './output.ts';

export interface PageOptions extends OutputOptions {
  limit?: number;
  cursor?: string;
}

export function wholeNumber(text: string): number {
  if (!/^[1-9]\d{0,8}$/.test(text)) throw new InvalidArgumentError('Give a whole number above 0.');
  return Number(text);
}

/** For an option that may be given several times. */
export function collect(value: string, earlier: string[] = []): string[] {
  return [...earlier, value];
}

/** A subcommand that can print JSON. */
export function subcommand(parent: Command, usage: string, description: string): Command {
  return parent.command(usage).description(description).addOption(jsonOption());
}

/** The subcommand that runs when its group is called with no other. A mistyped one lands here too. */
export function defaultCommand(parent: Command, description: string): Command {
  const refuseWords = (command: Command) => {
    const [word] = command.args;
    if (word === undefined) return;
    const names = parent.commands.map((each) => each.name()).join(', ');
    command.error(
      parent.args[0] === command.name()
        ? `error: list takes only options, not '${word}'`
        : `error: unknown command '${word}'. The commands of ${parent.name()} are: ${names}`,
    );
  };
  return parent
    .command('list', { isDefault: true })
    .description(description)
    .allowExcessArguments()
    .hook('preAction', refuseWords);
}

/** A `defaultCommand` that shows a page at a time. */
export function listCommand(parent: Command, description: string): Command {
  return withPaging(defaultCommand(parent, description)).addOption(jsonOption());
}

export function withPaging(command: Command): Command {
  return command
    .option('--limit <count>', 'how many to show (default: 50)', wholeNumber)
    .option('--cursor <cursor>', 'go on from an earlier page');
}

/** An option that is given as "" clears its field. */
export function orNull<Value>(value: Value): Value | null {
  return value === '' ? null : value;
}
