import { Activity, type LucideIcon } from 'lucide-react';
import type { ComponentType } from 'react';
import type { Scope } from '../../core/account.ts';
import { Overview } from '../pages/overview/overview.tsx';

export interface Section {
  /** The first part of its location. Its page reads the rest. */
  id: string;
  name: string;
  icon: LucideIcon;
  /** An account without it is not shown the section. */
  scope: Scope;
  sandboxOnly?: boolean;
  page: ComponentType;
}

/** In the order of the menu. An account starts on the first that it may see. */
export const SECTIONS: Section[] = [
  { id: 'overview', name: 'Overview', icon: Activity, scope: 'admin', page: Overview },
];
