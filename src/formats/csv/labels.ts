/** Labels as Google writes them: "Home Fax", "* Work" for the preferred one, or any other words. */
import type { Label } from '../../core/card.ts';
import { sparse } from '../sparse.ts';

const TYPES = new Set(['home', 'work', 'cell', 'fax', 'pager', 'main', 'car', 'isdn']);

export function readLabel(cell: string): Label {
  const text = cell.replace(/^\*\s*/, '');
  const words = text.toLowerCase().replace('mobile', 'cell').split(' ');
  const types = words.filter((word) => word !== 'other' && word !== '');
  const preferred = cell.startsWith('*') || undefined;
  const known = types.every((type) => TYPES.has(type));
  return sparse(known ? { types, preferred } : { label: text, preferred });
}

export function writeLabel({ types = [], preferred, label }: Label): string {
  const words = types
    .filter((type) => TYPES.has(type))
    .map((type) => (type === 'cell' ? 'Mobile' : type.charAt(0).toUpperCase() + type.slice(1)));
  return `${preferred ? '* ' : ''}${label ?? words.join(' ')}`;
}
