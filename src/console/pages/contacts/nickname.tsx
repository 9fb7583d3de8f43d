import { Check, Pencil, X } from 'lucide-react';
import { useEffect, useId, useRef, useState } from 'react';
import { call } from '../../api/http.ts';
import { useAction } from '../../api/queries.ts';
import { Button } from '../../ui/button.tsx';
import { textOf } from '../../ui/field.tsx';
import { address } from '../../ui/format.tsx';
import { deviceRoute, type OfDevice, useMayEdit } from './contact.ts';

/** A nickname that is changed where it stands. */
export function Nickname(props: OfDevice) {
  const { nickname } = props.device;
  const [state, setState] = useState<'new' | 'editing' | 'left'>('new');
  const button = useRef<HTMLButtonElement>(null);
  const mayEdit = useMayEdit();
  useEffect(() => {
    if (state === 'left') button.current?.focus();
  }, [state]);
  if (state === 'editing') return <NicknameForm {...props} onLeave={() => setState('left')} />;
  return (
    <div className="nickname-heading">
      <h3>{nickname}</h3>
      {mayEdit && (
        <Button
          ref={button}
          kind="quiet"
          icon={Pencil}
          label={`Rename ${nickname}`}
          onClick={() => setState('editing')}
        />
      )}
    </div>
  );
}

/** Enter saves. With `onLeave` it takes the focus, and Escape leaves it. */
export function NicknameForm({ onLeave, ...owned }: OfDevice & { onLeave?: () => void }) {
  const { device } = owned;
  const errorId = useId();
  const save = useAction(
    async (nickname: string) => {
      await call('PATCH', deviceRoute(owned), { nickname });
      return nickname;
    },
    {
      done: (nickname) => `Named it “${nickname}”`,
      showsError: true,
      staysBusy: true,
      then: onLeave,
    },
  );
  return (
    <form
      className="nickname-form"
      onKeyDown={({ key }) => key === 'Escape' && onLeave?.()}
      onSubmit={(event) => {
        event.preventDefault();
        const nickname = textOf(new FormData(event.currentTarget), 'nickname');
        if (nickname && !save.isPending) save.mutate(nickname);
      }}
    >
      <input
        name="nickname"
        required
        autoComplete="off"
        autoFocus={onLeave !== undefined}
        defaultValue={device.nickname}
        aria-label={`Nickname of ${device.nickname}, ${address(device.identity)}`}
        aria-describedby={save.error ? errorId : undefined}
        onFocus={({ target }) => target.select()}
      />
      <Button type="submit" icon={Check} label="Save the nickname" busy={save.isPending} />
      {onLeave && <Button kind="quiet" icon={X} label="Leave it as it is" onClick={onLeave} />}
      {save.error && (
        <small id={errorId} role="alert">
          {save.error.message}
        </small>
      )}
    </form>
  );
}
