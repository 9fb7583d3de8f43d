import { calendarInspector } from '../calendar/inspector.ts';
import type { Adapter, Inspector } from '../core/ports.ts';
import { contactInspectors } from '../formats/index.ts';

/** In the order they are asked. A message may hold a card, and a UAProf is RDF too. */
export function inspectorsOf(adapters: Adapter[]): Inspector[] {
  const isRdf = ({ format }: Inspector) => format === 'rdf';
  return [
    ...contactInspectors.filter(isRdf),
    ...adapters.flatMap((adapter) => adapter.inspectors),
    calendarInspector,
    ...contactInspectors.filter((each) => !isRdf(each)),
  ];
}
