import {
  Activity,
  FlaskConical,
  Layers,
  type LucideIcon,
  MessageSquareText,
  MessagesSquare,
  MonitorSmartphone,
  Settings2,
  SquarePen,
  Users,
} from 'lucide-react';
import type { ComponentType } from 'react';
import type { Scope } from '../../core/account.ts';
import { Compose } from '../pages/compose/compose.tsx';
import { Contacts } from '../pages/contacts/contacts.tsx';
import { Conversations } from '../pages/conversations/conversations.tsx';
import { Messages } from '../pages/messages/messages.tsx';
import { Overview } from '../pages/overview/overview.tsx';
import { Phone } from '../pages/phone/phone.tsx';
import { Queues } from '../pages/queues/queues.tsx';
import { Sandbox } from '../pages/sandbox/sandbox.tsx';
import { Settings } from '../pages/settings/settings.tsx';

export interface Section {
  /** The first part of its location. Its page reads the rest. */
  id: string;
  name: string;
  icon: LucideIcon;
  /** An account without it is not shown the section. */
  scope?: Scope;
  sandboxOnly?: boolean;
  page: ComponentType;
}

/** In the order of the menu. An account starts on the first that it may see, or on the sandbox. */
export const SECTIONS: Section[] = [
  { id: 'overview', name: 'Overview', icon: Activity, scope: 'metrics', page: Overview },
  {
    id: 'sandbox',
    name: 'Sandbox',
    icon: FlaskConical,
    scope: 'admin',
    sandboxOnly: true,
    page: Sandbox,
  },
  { id: 'queues', name: 'Queues', icon: Layers, scope: 'metrics', page: Queues },
  { id: 'messages', name: 'Messages', icon: MessageSquareText, scope: 'send', page: Messages },
  {
    id: 'conversations',
    name: 'Conversations',
    icon: MessagesSquare,
    scope: 'send',
    page: Conversations,
  },
  { id: 'contacts', name: 'Contacts', icon: Users, scope: 'contacts:read', page: Contacts },
  { id: 'compose', name: 'Compose', icon: SquarePen, scope: 'send', page: Compose },
  { id: 'phone', name: 'This browser', icon: MonitorSmartphone, scope: 'send', page: Phone },
  { id: 'settings', name: 'Settings', icon: Settings2, page: Settings },
];
