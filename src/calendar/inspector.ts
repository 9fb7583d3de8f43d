import type { Inspector } from '../core/ports.ts';
import { isCalendar } from './components.ts';
import { readCalendar } from './read-calendar.ts';
import { viewSeries } from './view-event.ts';

export const calendarInspector: Inspector = {
  format: 'calendar',
  recognises: isCalendar,
  async inspect(content) {
    const { events, rejected } = await readCalendar(content);
    return { events: events.map(({ event }) => viewSeries(event)), rejected };
  },
};
