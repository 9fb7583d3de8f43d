import { useLocation } from '../../shell/location.ts';
import { Book } from './list/book.tsx';
import { Person } from './person/person.tsx';
import './contacts.css';

export function Contacts() {
  const [, reference] = useLocation().parts;
  return reference === undefined ? <Book /> : <Person reference={reference} />;
}
