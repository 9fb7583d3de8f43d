/** The commands and their mandatory fields, from the tables of the `smpp` package. */
import smpp from 'smpp';

/**
 * SMPP 3.4 section 3.1: an integer of one octet, a C-octet string, and `short_message` behind its
 * length. The lists are those of `submit_multi` and its response.
 */
type Kind = 'byte' | 'text' | 'message' | 'list';

export interface Field {
  name: string;
  kind: Kind;
}

export interface Command {
  id: number;
  name: string;
  fields: Field[];
  /** Each field's place in `fields`. */
  places: Map<string, number>;
}

const KINDS = new Map<unknown, Kind>([
  [smpp.types.int8, 'byte'],
  [smpp.types.cstring, 'text'],
  [smpp.types.buffer, 'message'],
]);

const COMMANDS = Object.values(smpp.commands).map(({ id, command, params = {} }): Command => {
  const fields = Object.entries(params).map(([name, { type }]) => ({
    name,
    kind: KINDS.get(type) ?? 'list',
  }));
  return { id, name: command, fields, places: new Map(fields.map(({ name }, i) => [name, i])) };
});

// As signed integers the ids of responses are small, and much quicker to look up.
const BY_ID = new Map(COMMANDS.map((command) => [command.id | 0, command]));
const BY_NAME = new Map(COMMANDS.map((command) => [command.name, command]));

export function commandOf(frame: Buffer): Command | undefined {
  return BY_ID.get(frame.readInt32BE(4));
}

export function commandNamed(name: string): Command {
  const command = BY_NAME.get(name);
  if (!command) throw new Error(`SMPP has no command ${name}`);
  return command;
}
