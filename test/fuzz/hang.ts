import { createContext, Script } from 'node:vm';

export const HANG_MS = 60_000;

/** Jest cannot stop code that never yields, and a script's time-out can. */
const [script, context] = [new Script('run()'), createContext()];
export function unlessItHangs(run) {
  return script.runInContext(Object.assign(context, { run }), { timeout: HANG_MS });
}
