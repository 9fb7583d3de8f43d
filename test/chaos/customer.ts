import { setTimeout as sleep } from 'node:timers/promises';
import { within } from '../../src/core/pending.ts';
import { afterTest } from '../support/cleanup.ts';
import { Esme } from '../support/esme.ts';

const PATIENCE_MS = 5000;

/** An SMPP application that watches its bind with enquire_link, and binds again when it is lost. */
export function stayBound(port, name, onDeliver = () => ({})) {
  const customer = { esme: undefined };
  let isWanted = true;
  afterTest(() => (isWanted = false));
  const hold = async (esme) => {
    const closed = new Promise((resolve) => esme.session.once('close', resolve));
    const succeeds = async (asking) => {
      let status;
      await within(PATIENCE_MS, Promise.race([asking.then((given) => (status = given)), closed]));
      return status === 0;
    };
    esme.onDeliver = onDeliver;
    if (await succeeds(esme.bind('transceiver', { system_id: name }))) {
      customer.esme = esme;
      while (isWanted && (await succeeds(esme.status('enquire_link')))) await within(1000, closed);
    }
    customer.esme = undefined;
    esme.session.destroy();
  };
  void (async () => {
    while (isWanted) {
      await Esme.connect(port).then(hold, () => undefined);
      await sleep(500);
    }
  })();
  return customer;
}
