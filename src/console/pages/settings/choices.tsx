import type { Scope } from '../../../core/account.ts';
import { Check } from '../../ui/field.tsx';

export const SCOPES: Record<Scope, string> = {
  send: 'Send messages, and see its own',
  subscribe: 'Claim keywords and ports on the gateway’s numbers',
  'any-sender': 'Show any sender on an SMS',
  'contacts:read': 'Read the address book',
  'contacts:write': 'Change the address book',
  metrics: 'See metrics, links and everyone’s usage',
  admin: 'Everything, accounts included',
};

/** Boxes to tick, each a value of the form's field `name`. */
export function Choices(props: {
  legend: string;
  name: string;
  choices: [value: string, meaning: string][];
  chosen: string[];
}) {
  return (
    <fieldset className="settings-choices">
      <legend>{props.legend}</legend>
      {props.choices.map(([value, meaning]) => (
        <Check
          key={value}
          name={props.name}
          value={value}
          defaultChecked={props.chosen.includes(value)}
        >
          {value} <small>{meaning}</small>
        </Check>
      ))}
    </fieldset>
  );
}
