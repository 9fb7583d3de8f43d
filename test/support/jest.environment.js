/**
 * Runs tests in the worker's own realm, as the gateway runs. In a sandbox each test file would load
 * and compile every library anew, and reach each global through a proxy, which doubles the suite's
 * time. Our own modules are still loaded afresh for each file.
 */
import { createRequire } from 'node:module';
import vm from 'node:vm';
import { ModernFakeTimers } from '@jest/fake-timers';
import { ModuleMocker } from 'jest-mock';

const OWN_REALM = vm.createContext();
const { compileFunction } = vm;
vm.compileFunction = (code, parameters, options) =>
  compileFunction(
    code,
    parameters,
    options?.parsingContext === OWN_REALM ? { ...options, parsingContext: undefined } : options,
  );

globalThis.requireLibrary = createRequire(import.meta.url);

export default class OwnRealm {
  global = globalThis;
  moduleMocker = new ModuleMocker(globalThis);
  fakeTimers = null;
  #globals = new Set(Reflect.ownKeys(globalThis));
  #replaced = { console, exit: process.exit, getBuiltinModule: process.getBuiltinModule };

  constructor({ projectConfig: config }) {
    this.fakeTimersModern = new ModernFakeTimers({ config, global: globalThis });
  }

  getVmContext() {
    return OWN_REALM;
  }

  exportConditions() {
    return ['node', 'node-addons'];
  }

  async setup() {}

  /** Takes away what Jest has put there for this file. */
  async teardown() {
    this.fakeTimersModern.dispose();
    const { console, ...onProcess } = this.#replaced;
    Object.assign(globalThis, { console });
    Object.assign(process, onProcess);
    for (const key of Reflect.ownKeys(globalThis))
      if (!this.#globals.has(key) && /jest|EVENT_HANDLERS|RETRY|TIMEOUT/i.test(String(key)))
        Reflect.deleteProperty(globalThis, key);
  }
}
