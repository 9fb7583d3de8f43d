/** The parts of the `smpp` package that Reachbook uses. It ships no types. */
declare module 'smpp' {
  interface Command {
    id: number;
    command: string;
    params?: Record<string, { type: object }>;
  }

  const smpp: {
    commands: Record<string, Command>;
    types: Record<'int8' | 'cstring' | 'buffer', object>;
    errors: Record<string, number>;
  };
  export default smpp;
}
