import type { LINK_ACTIONS, LinkView } from '../../../core/link-view.ts';
import { call, path } from '../../api/http.ts';
import { useAction } from '../../api/queries.ts';
import { Badge } from '../../ui/badge.tsx';
import { Button } from '../../ui/button.tsx';
import { FormDialog, Opener } from '../../ui/dialog.tsx';

export function LinkState({ link: { up, mode } }: { link: LinkView }) {
  return (
    <>
      <Badge tone={up ? 'good' : 'bad'}>{up ? 'up' : 'down'}</Badge>{' '}
      {mode !== 'active' && <Badge tone="warn">{mode}</Badge>}
    </>
  );
}

const STOPS = [
  {
    action: 'drain',
    mode: 'draining',
    verb: 'Drain',
    effect: 'It sends what it has. New messages take another link of the route, if one is up.',
  },
  {
    action: 'pause',
    mode: 'paused',
    verb: 'Pause',
    effect: 'It sends nothing, and still receives. Its messages wait, or move to another link.',
  },
] as const;

export function LinkActions({ link: { name, mode } }: { link: LinkView }) {
  const ask = (action: keyof typeof LINK_ACTIONS) =>
    call('POST', path`/v1/links/${name}/${action}`);
  const resume = useAction(() => ask('resume'), { done: `${name} is resumed`, staysBusy: true });
  return (
    <>
      {STOPS.filter((stop) => stop.mode !== mode).map(({ action, verb, effect, mode: next }) => (
        <Opener
          key={action}
          label={`${verb} ${name}`}
          dialog={(close) => (
            <FormDialog
              title={`${verb} ${name}?`}
              verb={verb}
              onClose={close}
              submit={() => ask(action)}
              done={`${name} is ${next}`}
            >
              <p>{effect}</p>
            </FormDialog>
          )}
        >
          {verb}
        </Opener>
      ))}
      {mode !== 'active' && (
        <Button
          kind="primary"
          label={`Resume ${name}`}
          busy={resume.isPending}
          onClick={() => resume.mutate()}
        >
          Resume
        </Button>
      )}
    </>
  );
}
